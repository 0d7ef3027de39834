local files = require "influa.base.files"
local influa = require "influa"
local refuses_naming = require("tests.lua.read.helpers").refuses_naming
local support = require "tests.support"

local CLOCK = { "2024-02-29", "2024-03-31", "2024-03-31T23:30:00", "2024-10-27T23:30:00" }

local function path_of(writer) return ("tests/reference/parquet/times-%s.parquet"):format(writer) end
local function column(writer, name) return influa.list.pluck(support.quietly(influa.read_rows, path_of(writer)), name) end

describe("a Parquet column of times", function()
  for writer, names in pairs {
    pyarrow = { "berlin", "denver", "sydney", "fixed", "naive" },
    polars = { "berlin", "denver", "sydney", "naive" },
    fastparquet = { "berlin", "denver", "sydney", "fixed", "naive" },
    ["hadoop-lz4"] = { "berlin", "naive" },
  } do
    it("shows its own zone's clock, in winter and summer: " .. writer, function()
      for _, name in ipairs(names) do
        assert.same(CLOCK, column(writer, name), name)
      end
    end)
  end

  it("is marked when it is in UTC", function() assert.equal("2024-03-31T23:30:00Z", column("pyarrow", "utc")[3]) end)

  it("is refused when its zone is unknown, or is a path", function()
    for _, zone in ipairs { "Europe/Bxrlin", "../../etc/tzz" } do
      local bytes = files.read(path_of("hadoop-lz4")):gsub("Europe/Berlin", zone)
      refuses_naming("unknown_name", zone, influa.read_bytes, bytes)
    end
  end)

  it("may hold pandas periods of a day, a week or a month", function()
    assert.same({ "2024-02-29", "2024-03-31", "2024-03-31", "2024-10-27" }, column("pyarrow", "days"))
    assert.same({ "2024-03-02", "2024-04-06", "2024-04-06", "2024-11-02" }, column("pyarrow", "mmwr"))
    assert.same({ "2024-02-26", "2024-03-25", "2024-03-25", "2024-10-21" }, column("pyarrow", "iso"))
    assert.same({ "2024-02-01", "2024-03-01", "2024-03-01", "2024-10-01" }, column("pyarrow", "months"))
    assert.same(column("pyarrow", "mmwr"), column("polars", "mmwr"))
    local quarters = { time = "quarters", count = true }
    refuses_naming(
      "unsupported_format",
      "periods of frequency Q",
      support.read,
      files.read(path_of("pyarrow")),
      quarters
    )
  end)
end)
