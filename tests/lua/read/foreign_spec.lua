local influa = require "influa"
local refuses_naming = require("tests.lua.read.helpers").refuses_naming
local zip = require "tests.support.zip"

describe("a file in a format that is not read", function()
  for _, case in ipairs {
    { "Stata", "\114\2\1\0\3\0" },
    { "Stata", "<stata_dta><header><release>118" },
    { "Arrow (Feather)", "ARROW1\0\0" },
    { "Arrow (Feather)", "\xFF\xFF\xFF\xFF\x78\0\0\0" },
    { "SPSS", "$FL2@(#) SPSS DATA FILE" },
    { "SAS", ("\0"):rep(12) .. "\xC2\xEA\x81\x60\xB3\x14" },
    { "SAS", "HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!" },
    { "R data", "X\n\0\0\0\3" },
    { "R data", "RDX3\nX\n" },
    { "old Excel workbook", "\xD0\xCF\x11\xE0\xA1\xB1" },
    { "binary Excel workbook", zip.archive { ["xl/workbook.bin"] = "a" } },
  } do
    it("is named, with the formats to save it in: " .. case[1], function()
      refuses_naming("unsupported_format", case[1], influa.read_bytes, case[2])
      refuses_naming("unsupported_format", "CSV or Parquet", influa.read_bytes, case[2])
    end)
  end

  it("is not a table whose first heading starts like one", function()
    for _, heading in ipairs { "ARROW1", "FEA1", "CDF", "BZh1" } do
      assert.equal(2, #influa.read_bytes(heading .. ",date\n5,2024-01-06\n7,2024-01-13\n"))
    end
  end)
end)
