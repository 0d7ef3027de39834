local refuses_naming = require("tests.lua.read.helpers").refuses_naming
local support = require "tests.support"
local zip = require "tests.support.zip"

local read = support.read

local TABLE = "date,value\n2024-01-06,1\n"

describe("gzip", function()
  local function gzip(content)
    local _, packed = support.execute({ "gzip" }, content)
    return packed
  end

  it("is unpacked, with all its members, and refused when cut short or when one line is endless", function()
    assert.equal(2, #read(gzip(TABLE) .. gzip("2024-01-13,2\n")))
    support.refuses("damaged_file", read, gzip(TABLE):sub(1, -6))
    support.refuses("over_limit", read, gzip(("1"):rep(9 << 20)))
  end)
end)

describe("a zip archive", function()
  it("gives its only table, FluView's ILINet.csv, or the one asked for", function()
    assert.equal(1, #read(zip.archive {
      ["in/data.CSV"] = TABLE,
      ["README.txt"] = "hello",
      ["__MACOSX/._data.csv"] = "x",
    }))
    assert.equal(1, #read(zip.archive { ["ILINet.csv"] = TABLE, ["Labs.csv"] = "x" }))
    local two = zip.archive { ["a.csv"] = "x", ["b.csv"] = TABLE }
    refuses_naming("ambiguous_file", "several tables (a.csv, b.csv); choose one with --member", read, two)
    assert.equal(1, #read(two, { member = "b.csv" }))
  end)

  it("is refused when cut short, altered, or too large once unpacked", function()
    local whole = zip.archive { ["a.csv"] = TABLE }
    support.refuses("damaged_file", read, whole:sub(1, -10))
    local altered = whole:gsub("06,1", "06,2")
    support.refuses("damaged_file", read, altered)
    refuses_naming("over_limit", "limit of 1024 MB", read, zip.archive({ ["a.csv"] = TABLE }, 0xF0000000))
  end)
end)
