--- Formats that are not read, known by their first bytes, so that the message can name them.
local fail = require("influa.base.errors").fail

local SAVE = "save the table as CSV or Parquet"
local UNPACK = "unpack it first, since only gzip and zip are read"

---@type { name: string, advice: string?, starts: string[] }[] the starts are patterns
local FORMATS = {
  { name = "a Stata file (.dta)", starts = { "<stata_dta>", "[\102-\115][\1\2]\1" } },
  { name = "an Arrow (Feather) file", starts = { "ARROW1\0", "FEA1\0", "\xFF\xFF\xFF\xFF...\0" } },
  { name = "an SPSS file (.sav)", starts = { "%$FL[23]" } },
  { name = "a SAS file", starts = { ("\0"):rep(12) .. "\xC2\xEA\x81\x60", "HEADER RECORD%*+LIB" } },
  { name = "an R data file (.rds or .RData)", starts = { "X\n\0\0\0", "RD[ABX][23]\n", "A\n[23]\n%d+\n%d+\n" } },
  {
    name = "an old Excel workbook (.xls), or one with a password",
    advice = "save it as xlsx, CSV or Parquet",
    starts = { "\xD0\xCF\x11\xE0" },
  },
  { name = "a Python pickle", starts = { "\x80[\2-\5]" } },
  { name = "an SQLite database", starts = { "SQLite format 3\0" } },
  { name = "an HDF5 or NetCDF file", starts = { "\x89HDF", "CDF[\1\2\5]" } },
  { name = "a PDF file, not a table", starts = { "%%PDF" } },
  { name = "compressed with bzip2", advice = UNPACK, starts = { "BZh%d1AY&SY" } },
  { name = "compressed with xz", advice = UNPACK, starts = { "\xFD7zXZ\0" } },
  { name = "compressed with zstd", advice = UNPACK, starts = { "%(\xB5/\xFD" } },
  { name = "a 7-Zip archive", advice = UNPACK, starts = { "7z\xBC\xAF" } },
}

--- Fails if some bytes are of such a format.
---@param bytes string
local function refuse_foreign(bytes)
  for _, format in ipairs(FORMATS) do
    for _, start in ipairs(format.starts) do
      if bytes:find("^" .. start) then
        fail("unsupported_format", "it is %s; %s", format.name, format.advice or SAVE)
      end
    end
  end
end

return refuse_foreign
