--- Tells a module's own local variables from those of the script around it. A variable that `forward` uses is the
--- script's if the script can get at it without going through a module. Its value is then never saved or replaced.
local tensor = require "influa.tensor"
local traceback = require "influa.base.traceback"

local ownership = {}

--- What a script can get at.
---@class influa.ScriptData
---@field reached table<any, boolean> tables, and variables by their `debug.upvalueid`
---@field locals { name: string, value: any }[] those of its functions that are running
---@field precedes_module? boolean whether all of it existed before the module was built

--- Whether a value is a Lua function that is no part of Influa.
---@param value any
---@return boolean
function ownership.is_users_function(value)
  if type(value) ~= "function" then return false end
  local info = assert(debug.getinfo(value, "S"))
  return info.what ~= "C" and not traceback.is_ours(info)
end

--- Whether a table is one of Influa's own objects, such as a Panel. Its tensors are data rather than a module's state.
---@param value table
---@return boolean
function ownership.is_library_object(value)
  local class = getmetatable(value)
  local describe = type(class) == "table" and rawget(class, "__tostring")
  return describe and not ownership.is_users_function(describe)
end

--- The tables of Influa's own functions, which no search needs to enter.
---@return table<any, boolean>
function ownership.library_tables()
  local found = { [tensor] = true }
  for name, library in pairs(package.loaded) do
    if name == "influa" or name:find("^influa%.") then found[library] = true end
  end
  return found
end

--- Everything that these values and the globals lead to, through plain tables and the user's functions.
---@param roots any[]
---@return influa.ScriptData
function ownership.reachable_from(roots)
  local reached, pending = ownership.library_tables(), {}
  local function reach(value)
    if (type(value) ~= "table" and type(value) ~= "function") or reached[value] then return end
    reached[value] = true
    table.insert(pending, value)
  end
  reach(_G)
  reach(roots)
  while #pending > 0 do
    local holder = table.remove(pending)
    if ownership.is_users_function(holder) then
      for position = 1, assert(debug.getinfo(holder, "u")).nups do
        reached[debug.upvalueid(holder, position)] = true
        reach((select(2, debug.getupvalue(holder, position))))
      end
    elseif type(holder) == "table" and not ownership.is_library_object(holder) then -- modules are such objects
      for _, value in next, holder do
        reach(value)
      end
    end
  end
  return { reached = reached, locals = {} }
end

--- What the user's functions that are running now can get at.
---@return influa.ScriptData
function ownership.of_running_script()
  local roots, locals = {}, {}
  for level = 1, math.maxinteger do
    local frame = debug.getinfo(level, "f")
    if not frame then break end
    if ownership.is_users_function(frame.func) then
      table.insert(roots, frame.func)
      for position = 1, math.maxinteger do
        local name, value = debug.getlocal(level, position)
        if not name then break end
        if name:find("^[%a_]") then table.insert(locals, { name = name, value = value }) end -- not Lua's temporaries
      end
    end
  end
  table.insert(roots, locals)
  return { reached = ownership.reachable_from(roots).reached, locals = locals }
end

--- Whether a variable that a function uses is the script's.
---@param script influa.ScriptData
---@param action function
---@param position integer among the function's upvalues
---@return boolean
function ownership.is_scripts_variable(script, action, position)
  if script.reached[debug.upvalueid(action, position)] then return true end
  local name, value = debug.getupvalue(action, position)
  for _, running in ipairs(script.locals) do
    if running.name == name and rawequal(running.value, value) then return true end
  end
  return false
end

return ownership
