--- Tab completion for the REPL: names, fields and methods; inside a string, paths.
local files = require "influa.base.files"
local list = require "influa.base.list"

---@param word string such as "influa.mo" or "panel:sl"
---@return string[]
local function names(word)
  local path, start = word:match("^(.-)([%w_]*)$")
  local holder = _G
  for name in path:gmatch("[%w_]+") do holder = holder[name] end
  local found, metatable = {}, getmetatable(holder)
  local methods = type(holder) == "userdata" and require "influa.tensor" or metatable and metatable.__index
  for _, source in ipairs { type(holder) == "table" and holder or {}, type(methods) == "table" and methods or {} } do
    for key, value in pairs(source) do
      local fits = type(key) == "string" and key:sub(1, #start) == start and key:find("^%a[%w_]*$")
      if fits and (path:sub(-1) ~= ":" or type(value) == "function") then found[path .. key] = true end
    end
  end
  return list.keys(found)
end

---@param typed string the string so far
---@param word string its end, which is what gets replaced
---@return string[]
local function paths(typed, word)
  local folder, start = typed:match("^(.-)([^/]*)$")
  local matching = list.filter(files.list(folder == "" and "." or folder), function(name)
    return name:sub(1, #start) == start
  end)
  return list.map(matching, function(name)
    return (folder .. name):sub(#typed - #word + 1) .. (files.kind(folder .. name) == "directory" and "/" or "")
  end)
end

---@param line string up to the cursor
---@param word string
---@return string[]? matches what they all start with, then each of them
return function(line, word)
  local typed = line:gsub('%b""', ""):gsub("%b''", ""):match("[\"']([^\"']*)$")
  local found = typed and paths(typed, word) or names(word)
  if #found <= 1 then return found[1] and found end
  local length = 0
  while length < #found[1] and found[1]:byte(length + 1) == found[#found]:byte(length + 1) do length = length + 1 end
  return list.extend({ found[1]:sub(1, length) }, found)
end
