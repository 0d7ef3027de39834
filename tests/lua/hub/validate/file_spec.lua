--- The types and compression of a submission's file.
local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local support = require "tests.support"

local contains = support.contains
local hub = influa.hub

local ADMIN = { ["hub-config/admin.json"] = '{ "file_format": ["parquet", "arrow"] }' }

local function clone_with_ids(datatype)
  return invented.clone(invented.edited(function(_, _, tasks) tasks.output_type_id_datatype = datatype end), ADMIN)
end

describe("a hub's output_type_id_datatype", function()
  it("is how Parquet stores the ids, and the only way that is valid", function()
    local _, warnings, path = invented.submit(clone_with_ids("character"))
    contains(warnings, "a-b.parquet: valid")
    local problems = support.quietly(hub.validate, path, { hub = clone_with_ids("double") })
    assert.same({
      "column output_type_id is stored as text, but the hub's output_type_id_datatype makes it number",
    }, problems)
  end)

  it("is named when the ids cannot have it", function()
    local status, _, problem = invented.run(
      "forecast",
      clone_with_ids("integer"),
      "--name",
      "a-b",
      "--reference-date",
      invented.ROUND,
      "--models",
      "persistence"
    )
    assert.equal(1, status)
    contains(problem, "the output_type_id '0.125' cannot be written as integer")
  end)
end)

describe("a file that the hub can read but Influa cannot", function()
  local folder = clone_with_ids()

  local function verdict(name, content)
    local status, output = invented.run("validate", folder, support.path("a-b/" .. name, content))
    assert.equal(1, status)
    assert.is_nil(output:find("not valid"))
    return output
  end

  it("is called neither valid nor invalid", function()
    local PLAIN, BROTLI = "\x15\x00", "\x15\x08" -- the codec, which follows a column's name in the footer
    local bytes, count = invented.submit(folder):gsub("value" .. PLAIN, "value" .. BROTLI)
    assert.equal(1, count)
    local output = verdict("2024-02-05-a-b.parquet", bytes)
    contains(output, ": cannot be checked, because Influa does not read Parquet that is compressed with Brotli")
    contains(verdict("2024-02-05-a-b.arrow", "ARROW1"), ": cannot be checked, because Influa does not read Arrow")
  end)
end)
