--- Reads the documentation in source files' comments.
local files = require "influa.base.files"

local comments = {}

---@class influa.Documentation
---@field summary string
---@field parameters string[] names
---@field details string[] the @param and @return lines

local sources = {} ---@type table<string, string[]>

---@param path string
---@return string[] lines none when there is no such file, as for a function typed in the REPL
local function lines_of(path)
  if sources[path] then return sources[path] end
  local lines = {}
  if files.kind(path) then
    for line in files.read(path):gmatch("[^\n]*") do
      table.insert(lines, line)
    end
  end
  sources[path] = lines
  return lines
end

--- The comment that ends just above a line.
---@param path string
---@param line integer
---@return influa.Documentation
function comments.above(path, line)
  local lines = lines_of(path)
  local first = line
  while lines[first - 1] and lines[first - 1]:find("^%s*%-%-%-") do
    first = first - 1
  end
  local prose, parameters, details = {}, {}, {}
  for i = first, line - 1 do
    local tag, rest = lines[i]:match("^%s*%-%-%-@(%a+) (.*)$")
    if not rest then
      table.insert(prose, lines[i]:match("^%s*%-%-%- ?(.*)$"))
    elseif tag == "param" then
      table.insert(parameters, rest:match("%S+"))
      table.insert(details, rest)
    elseif tag == "return" then
      table.insert(details, "returns " .. rest)
    end
  end
  local summary = table.concat(prose, " "):gsub("%s+", " ")
  return { summary = summary, parameters = parameters, details = details }
end

--- The comment above the first line that starts so.
---@param path string
---@param start string
---@return influa.Documentation
function comments.above_declaration(path, start)
  for number, line in ipairs(lines_of(path)) do
    if line:sub(1, #start) == start then return comments.above(path, number) end
  end
  return { summary = "", parameters = {}, details = {} }
end

--- The comment that opens a file.
---@param path string
---@return string
function comments.opening(path)
  local lines = lines_of(path)
  local after = 1
  while lines[after] and lines[after]:find("^%-%-%- ") do
    after = after + 1
  end
  return comments.above(path, after).summary
end

return comments
