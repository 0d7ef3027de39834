--- Tab completion for the REPL: names, fields and methods; inside a string, paths.
local files = require "influa.base.files"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

---@param whole string
---@param start string
---@return boolean
local function starts_with(whole, start) return whole:sub(1, #start) == start end

--- The tables in which a value's fields and methods are found.
---@param value any
---@return table[]
local function member_tables(value)
  if type(value) == "userdata" then return { tensor } end
  local tables = {}
  if type(value) == "table" then table.insert(tables, value) end
  local metatable = getmetatable(value)
  if metatable and type(metatable.__index) == "table" then table.insert(tables, metatable.__index) end
  return tables
end

---@param key any
---@return boolean
local function is_public_name(key) return type(key) == "string" and key:find("^%a[%w_]*$") ~= nil end

---@param word string such as "influa.mo" or "panel:sl"
---@return string[]
local function matching_names(word)
  local start = word:match("[%w_]*$") or ""
  local owner = word:sub(1, #word - #start) -- with its dot or colon
  local methods_only = owner:sub(-1) == ":"
  local holder = _G
  for name in owner:gmatch("[%w_]+") do
    holder = holder[name]
  end
  local found = {}
  for _, members in ipairs(member_tables(holder)) do
    for key, value in pairs(members) do
      local is_wanted = not methods_only or type(value) == "function"
      if is_wanted and is_public_name(key) and starts_with(key, start) then found[owner .. key] = true end
    end
  end
  return list.keys(found)
end

---@param typed string the string so far
---@param word string its end, which is what gets replaced
---@return string[]
local function matching_paths(typed, word)
  local folder = typed:match("^.*/") or ""
  local found = {}
  for _, name in ipairs(files.list(folder == "" and "." or folder)) do
    local path = folder .. name
    if starts_with(path, typed) then
      if files.kind(path) == "directory" then path = path .. "/" end
      table.insert(found, path:sub(#typed - #word + 1))
    end
  end
  return found
end

--- What has been typed of a string that is not closed yet.
---@param line string
---@return string?
local function open_string(line)
  local rest = line:gsub('%b""', "")
  rest = rest:gsub("%b''", "")
  return rest:match("[\"']([^\"']*)$")
end

---@param sorted string[] whatever the first and the last start with, all do
---@return string
local function common_prefix(sorted)
  local start = sorted[1]
  while not starts_with(sorted[#sorted], start) do
    start = start:sub(1, -2)
  end
  return start
end

---@param line string up to the cursor
---@param word string
---@return string[]? matches what they all start with, then each of them
return function(line, word)
  local typed = open_string(line)
  local found = typed and matching_paths(typed, word) or matching_names(word)
  if #found == 0 then return nil end
  if #found == 1 then return found end
  return list.concat({ common_prefix(found) }, found)
end
