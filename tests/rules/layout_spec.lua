-- Each folder of lua/influa requires only those before it, and the same goes for the layers of native/.
local files = require "influa.base.files"
local list = require "influa.base.list"

local LUA_ORDER = {
  "base",
  "tensor",
  "jobs",
  "nn",
  "stats",
  "time",
  "data",
  "read",
  "forecast",
  "score",
  "modelling",
  "simulate",
  "models",
  "run",
  "hub",
  "report",
  "workflow",
  "cli",
  "legacy",
}

local function files_under(folder)
  local found = {}
  for _, name in ipairs(files.kind(folder) and files.list(folder) or {}) do
    local path = folder .. "/" .. name
    list.extend(found, files.kind(path) == "directory" and files_under(path) or { path })
  end
  return found
end

local function upward_references(root, order, pattern)
  local rank, found, count = list.positions(order), {}, 0
  for position, folder in ipairs(order) do
    for _, path in ipairs(files_under(root .. "/" .. folder)) do
      for used in files.read(path):gmatch(pattern) do
        count = count + 1
        if rank[used] and rank[used] > position then table.insert(found, path .. " uses " .. used) end
      end
    end
  end
  assert.is_true(count > 50)
  return found
end

describe("the layout", function()
  it("has no folder outside the agreed order", function()
    local others = list.filter(files.list("lua/influa"), function(name) return not list.contains(LUA_ORDER, name) end)
    assert.same({ "init.lua" }, others)
  end)

  it(
    "has Lua folders that require only those before them",
    function() assert.same({}, upward_references("lua/influa", LUA_ORDER, 'require[ (]"influa%.([%w_]+)')) end
  )

  it("lets only the command line require the whole of influa", function()
    for _, path in ipairs(files_under("lua/influa")) do
      if not path:find("/cli/") then assert.is_nil(files.read(path):find('require[ (]"influa"'), path) end
    end
  end)
end)
