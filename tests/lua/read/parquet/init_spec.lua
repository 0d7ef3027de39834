local files = require "influa.base.files"
local influa = require "influa"
local parquet = require "influa.read.parquet"
local refuses_naming = require("tests.lua.read.helpers").refuses_naming
local support = require "tests.support"
local write = require "influa.read.parquet.write"

local FOLDER = "tests/reference/parquet/"
local KINDS = { location = "text", date = "date", value = "number", horizon = "integer" }

describe("a Parquet file", function()
  local twin = influa.read_rows(FOLDER .. "twin.csv")
  local converted = support.quietly(influa.read, FOLDER .. "twin.csv"):to_csv()

  for _, name in ipairs(files.list(FOLDER)) do
    if not name:find("^unread") and not name:find("^times") and name ~= "twin.csv" then
      it("has the rows of its CSV twin: " .. name, function()
        assert.same(twin, (influa.read_rows(FOLDER .. name)))
        assert.equal(converted, support.quietly(influa.read, FOLDER .. name):to_csv())
      end)
    end
  end

  it("is refused clearly when it is all nested, encrypted, cut short or packed in another way", function()
    local good = files.read(FOLDER .. "pyarrow-snappy.parquet")
    refuses_naming("unsupported_format", "column 'counts' holds nested", influa.read, FOLDER .. "unread-nested.parquet")
    refuses_naming("unsupported_format", "compressed with Brotli", influa.read, FOLDER .. "unread-brotli.parquet")
    refuses_naming("unsupported_format", "is encrypted", influa.read_bytes, "PARE" .. good:sub(5, -5) .. "PARE")
    support.refuses("damaged_file", influa.read_bytes, good:sub(1, -100))
  end)

  it(
    "is not a table whose first column happens to start like one",
    function() assert.equal(2, #influa.read_bytes("PARENT,date,value\na,2024-01-06,1\na,2024-01-13,2\n")) end
  )

  it("has its nested and binary columns left out, and refuses only a call that asks for one", function()
    local path = FOLDER .. "pyarrow-nested.parquet"
    local _, _, unread = parquet.as_csv(files.read(path))
    assert.same({ "digest", "origin", "shape", "tags" }, influa.list.keys(unread))
    refuses_naming("unsupported_format", "'tags' holds nested values", influa.read, path, { value = "tags" })
    refuses_naming("unsupported_format", "'shape' holds binary data", influa.read, path, { location = "shape" })
    refuses_naming("unsupported_format", "'origin' holds nested", influa.read, path, { where = { origin = "a" } })
    refuses_naming("unsupported_format", "'digest' holds binary data", influa.read_rows, path, { "digest" })
  end)

  it("is refused when a page does not match its checksum", function()
    local good = files.read(FOLDER .. "pyarrow-lz4-checksums.parquet")
    local damaged = good:gsub("Nord", "Nerd", 1)
    refuses_naming("damaged_file", "column 'location' does not match its checksum", influa.read_bytes, damaged)
  end)

  it("names the method of compression that is not read", function()
    assert.equal("Brotli", parquet.unread_codec(files.read(FOLDER .. "unread-brotli.parquet")))
    assert.is_nil(parquet.unread_codec(files.read(FOLDER .. "times-hadoop-lz4.parquet")))
  end)

  it("is refused past the limits on cells and bytes", function()
    local cells, bytes = parquet.MOST_CELLS, parquet.MOST_BYTES
    finally(function()
      parquet.MOST_CELLS, parquet.MOST_BYTES = cells, bytes
    end)
    parquet.MOST_BYTES = 500
    support.refuses("over_limit", influa.read, FOLDER .. "polars-zstd.parquet")
    parquet.MOST_CELLS = 215
    refuses_naming("over_limit", "has 216 cells, over the limit of 215", influa.read, FOLDER .. "polars-zstd.parquet")
  end)

  it("that Influa wrote reads back, with its types and nulls", function()
    local rows = { { "01", "2024-01-06", "0.1", "-1" }, { "a,b", "NA", "3", "NA" } }
    local content, kinds = parquet.as_csv(write({ "location", "date", "value", "horizon" }, KINDS, rows))
    assert.equal('location,date,value,horizon\n01,2024-01-06,0.1,-1\n"a,b",,3,\n', content)
    assert.same(KINDS, kinds)
  end)
end)
