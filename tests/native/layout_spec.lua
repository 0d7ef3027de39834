-- The folders of native/ are in a strict order, and no files depend on each other in a cycle.
local files = require "influa.base.files"
local lfs = require "lfs"
local list = require "influa.base.list"

-- Each may use only itself and those before it.
local ORDER = {
  "base",
  "system",
  "kernels",
  "tensor",
  "graph",
  "autodiff",
  "compile",
  "stats",
  "bindings",
  "bindings/compression",
  "bindings/host",
  "bindings/http",
  "bindings/mpi",
  "bindings/zmq",
}

-- The code without its comments and by unit, where x.c and x.h are the one unit "folder/x"; and the folders.
local function read_tree(folder, units, folders)
  for name in lfs.dir("native/" .. folder) do
    local path, unit = folder .. name, name:match("^(.*)%.[ch]$")
    if unit then
      units[folder .. unit] = (units[folder .. unit] or "")
        .. "\n"
        .. files.read("native/" .. path):gsub("//[^\n]*", "")
    elseif not name:find("^%.") and lfs.attributes("native/" .. path, "mode") == "directory" then
      table.insert(folders, path)
      read_tree(path .. "/", units, folders)
    end
  end
  return units, folders
end

-- The unit that defines each function that is not static. A kernel's name is written KERNEL(name).
local function definitions(units)
  local defined_in = {}
  for unit, code in pairs(units) do
    for head in code:gmatch("\n([%a_][^;{}#=]-%))%s*{") do
      local name = head:match("KERNEL%b()") or head:match("([%w_]+)%b()$")
      if name and not head:find("static") and not head:find("INLINE") then defined_in[name] = unit end
    end
  end
  return defined_in
end

-- What each unit includes or calls. Calls count so that a declaration in a shared header cannot hide a dependency.
local function dependencies(units)
  local defined_in, uses = definitions(units), {}
  for unit, code in pairs(units) do
    local used = {}
    for header in code:gmatch('#include "([^"]*)%.h"') do
      used[header] = true
    end
    local bodies = code:gsub("\n[%a_][^;{}#=]-%);", "") -- without the declarations
    for _, pattern in ipairs { "KERNEL%b()", "[^%w_.>]([%w_]+)%(" } do
      for name in bodies:gmatch(pattern) do
        used[defined_in[name] or unit] = true
      end
    end
    used[unit] = nil
    uses[unit] = list.keys(used)
  end
  return uses
end

-- "a -> b -> a", or nil.
local function find_cycle(uses)
  local is_clear = {}
  local function visit(unit, path)
    local longer = list.concat(path, { unit })
    if list.contains(path, unit) then return table.concat(longer, " -> ") end
    for _, used in ipairs(not is_clear[unit] and uses[unit] or {}) do
      local cycle = visit(used, longer)
      if cycle then return cycle end
    end
    is_clear[unit] = true
    return nil
  end
  for _, unit in ipairs(list.keys(uses)) do
    local cycle = visit(unit, {})
    if cycle then return cycle end
  end
  return nil
end

describe("native/", function()
  local units, folders = read_tree("", {}, {})
  local uses = dependencies(units)

  it(
    "has just the folders that are in the order",
    function() assert.same(list.keys(list.positions(ORDER)), list.keys(list.positions(folders))) end
  )

  it("uses nothing from a later folder", function()
    local positions = list.positions(ORDER)
    local function position_of(unit) return assert(units[unit] and positions[unit:match("^(.*)/")], unit) end
    for unit, all_used in pairs(uses) do
      for _, used in ipairs(all_used) do
        assert(position_of(used) <= position_of(unit), unit .. " uses " .. used)
      end
    end
  end)

  it("has no cycle of files", function() assert.is_nil(find_cycle(uses)) end)

  it("would have one if a header declared a function of a file that includes it", function()
    local hidden = dependencies {
      ["x/a"] = "\nvoid second(void);\nvoid first(void) { second(); }",
      ["x/b"] = '\n#include "x/a.h"\nvoid second(void) {}',
    }
    assert.equal("x/a -> x/b -> x/a", find_cycle(hidden))
  end)
end)
