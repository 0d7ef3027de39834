--- The state that a network's Lua code can read: its functions' upvalues, the globals that they name, and the tables
--- that those lead to. While none of it changes, the code would do the same again.
local tensor = require "influa.tensor"

local snapshot = {}

---@class influa.Snapshot
---@field tables { holder: table, copy: table, count: integer, metatable: any }[] watched whole
---@field fields { holder: table, key: string, value: any }[] of globals and libraries
---@field upvalues { action: function, position: integer, value: any }[]
---@field whole_numbers { holder: table, key: any, value: number }[] the entries that could change and still be equal
---@field is_held table<any, boolean> the tables and tensors that were reached
---@field refusal? string

local MAX_ENTRIES = 50000
local STANDARD_LIBRARIES = { "math", "string", "table", "utf8", "os", "io", "coroutine", "debug", "package" }

--- The tables that are too large to watch whole. Only their fields that the code names are.
---@return table<any, boolean>
local function libraries()
  local found = { [_G] = true }
  for _, name in ipairs(STANDARD_LIBRARIES) do
    found[package.loaded[name] or _G] = true
  end
  for name, library in pairs(package.loaded) do
    if name == "influa" or name:sub(1, #"influa.") == "influa." then found[library] = true end
  end
  return found
end

--- Adds the names that stand in a function's code. In its dump, each follows a tag and its length.
---@param action function
---@param names table<string, boolean>
local function add_names(action, names)
  for name in string.dump(action, true):gmatch("[\4\20][\128-\255]([%a_][%w_]*)") do
    names[name] = true
  end
end

---@return influa.Snapshot
local function empty_snapshot() return { tables = {}, fields = {}, upvalues = {}, whole_numbers = {}, is_held = {} } end

--- Follows tables from the pending values on.
---@param state influa.Snapshot
---@param pending any[]
---@param is_library table<any, boolean>
---@param names table<string, boolean>
local function follow(state, pending, is_library, names)
  local is_seen, entries = {}, 0
  local function reach(value)
    if type(value) == "userdata" then state.is_held[value] = true end
    if type(value) == "table" and not is_seen[value] then table.insert(pending, value) end
  end
  local function reach_entry(holder, key, value)
    reach(key)
    reach(value)
    if type(value) == "number" and value % 1 == 0 then
      table.insert(state.whole_numbers, { holder = holder, key = key, value = value })
    end
  end
  while #pending > 0 and entries <= MAX_ENTRIES do
    local holder = table.remove(pending)
    if type(holder) == "userdata" then state.is_held[holder] = true end
    if type(holder) == "table" and not is_seen[holder] then
      is_seen[holder] = true
      state.is_held[holder] = true
      local metatable = debug.getmetatable(holder)
      reach(metatable)
      if is_library[holder] then
        for name in pairs(names) do
          table.insert(state.fields, { holder = holder, key = name, value = rawget(holder, name) })
          reach_entry(holder, name, rawget(holder, name))
        end
      else
        local copy, count = {}, 0
        for key, value in next, holder do
          copy[key] = value
          count = count + 1
          reach_entry(holder, key, value)
        end
        table.insert(state.tables, { holder = holder, copy = copy, count = count, metatable = metatable })
        entries = entries + count
      end
    end
  end
  if entries > MAX_ENTRIES then state.refusal = "can reach tables that are too large to watch" end
end

--- Of a module, and of the functions that were called and the tables that they were given.
---@param holder any
---@param roots table<any, boolean>
---@return influa.Snapshot
function snapshot.take(holder, roots)
  local state = empty_snapshot()
  local pending, names, is_library = { holder }, {}, libraries()
  for root in pairs(roots) do
    table.insert(pending, root)
    if type(root) == "function" then
      add_names(root, names)
      for position = 1, assert(debug.getinfo(root, "u")).nups do
        local _, value = debug.getupvalue(root, position)
        table.insert(state.upvalues, { action = root, position = position, value = value })
        pending[#pending + 1] = value
      end
    end
  end
  for name, method in pairs(tensor) do -- a user's own method is found through any tensor, without naming the library
    if roots[method] then table.insert(state.fields, { holder = tensor, key = name, value = method }) end
  end
  if names._G then is_library[_G] = nil end -- it may make up the names of globals
  follow(state, pending, is_library, names)
  return state
end

--- Of a table of plain data.
---@param holder table
---@return influa.Snapshot
function snapshot.of_tables(holder)
  local state = empty_snapshot()
  follow(state, { holder }, {}, {})
  return state
end

local rawequal = rawequal

---@param a any
---@param b any
---@return boolean
local function are_both_nan(a, b) return a ~= a and b ~= b end

--- Lua holds 1 equal to 1.0, and 0.0 to -0.0, but code can tell them apart.
---@param a number
---@param b number equal to a
---@return boolean
local function are_identical(a, b) return math.type(a) == math.type(b) and 1 / a == 1 / b end

--- Whether nothing has changed. This runs before every replay.
---@param state influa.Snapshot
---@return boolean
function snapshot.is_current(state)
  for _, watched in ipairs(state.tables) do
    local copy, count = watched.copy, 0
    for key, value in next, watched.holder do
      if not rawequal(copy[key], value) and not are_both_nan(copy[key], value) then return false end
      count = count + 1
    end
    if count ~= watched.count then return false end
    if not rawequal(debug.getmetatable(watched.holder), watched.metatable) then return false end
  end
  for _, field in ipairs(state.fields) do
    local value = rawget(field.holder, field.key)
    if not rawequal(field.value, value) and not are_both_nan(field.value, value) then return false end
  end
  for _, upvalue in ipairs(state.upvalues) do
    local _, value = debug.getupvalue(upvalue.action, upvalue.position)
    if not rawequal(upvalue.value, value) and not are_both_nan(upvalue.value, value) then return false end
    if type(value) == "number" and value % 1 == 0 and not are_identical(upvalue.value, value) then return false end
  end
  for _, entry in ipairs(state.whole_numbers) do
    if not are_identical(entry.value, rawget(entry.holder, entry.key)) then return false end
  end
  return true
end

return snapshot
