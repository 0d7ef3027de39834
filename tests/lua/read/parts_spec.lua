local files = require "influa.base.files"
local influa = require "influa"
local refuses_naming = require("tests.lua.read.helpers").refuses_naming
local support = require "tests.support"
local write = require "influa.read.parquet.write"

local KINDS = { date = "date", value = "number" }

describe("a folder of parts", function()
  it("is one table, with the columns that its folders name", function()
    local folder = support.folder()
    files.write(folder .. "/location=El%20Paso/0.parquet", write({ "date", "value" }, KINDS, { { "2024-01-06", "1" } }))
    files.write(folder .. "/location=06/0.csv", "value,date\n2,2024-01-06\n")
    files.write(folder .. "/_SUCCESS", "")
    assert.equal("location,date,value\n06,2024-01-06,2\nEl Paso,2024-01-06,1\n", influa.read(folder):to_csv())
    files.write(folder .. "/location=07/0.csv", "cases,date\n2,2024-01-06\n")
    refuses_naming("malformed_table", "0.csv has other columns", influa.read, folder)
  end)

  it("leaves out what a writer left behind, and says so", function()
    local folder = support.folder()
    files.write(folder .. "/_batch=1/0.csv", "date,value\n2024-01-06,2\n")
    files.write(folder .. "/_temporary/0/_batch=1/0.csv", "date,value\n2024-01-13,9\n")
    files.write(folder .. "/_retry.csv", "date,value\n2024-01-20,9\n")
    local rows, warning = support.warns("unread_files", influa.read_rows, folder)
    assert.same({ { [0] = 2, _batch = "1", date = "2024-01-06", value = "2" } }, rows)
    support.contains(warning.message, "_temporary")
  end)
end)
