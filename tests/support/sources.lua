--- The project's own source files, for tests of the design's rules.
local files = require "influa.base.files"
local list = require "influa.base.list"

local sources = { LIBRARY = "lua/influa/" }

--- The paths of all the files under a folder.
function sources.under(folder)
  local found = {}
  for _, name in ipairs(files.list(folder)) do
    local path = folder:gsub("/$", "") .. "/" .. name
    list.extend(found, files.kind(path) == "directory" and sources.under(path) or { path })
  end
  return found
end

--- A Lua file's code, without its comments.
function sources.code(path)
  local without_whole_lines = ("\n" .. files.read(path)):gsub("\n%s*%-%-[^\n]*", "\n")
  return (without_whole_lines:gsub(" %-%- [^\n]*", ""))
end

--- Each match of a pattern in the library's code, as "file: match", except in the files and folders that are allowed.
function sources.matches(pattern, allowed)
  local found = {}
  for _, path in ipairs(sources.under(sources.LIBRARY)) do
    local name = path:sub(#sources.LIBRARY + 1)
    if not list.find(allowed or {}, function(start) return name:sub(1, #start) == start end) then
      for match in sources.code(path):gmatch(pattern) do
        table.insert(found, name .. ": " .. match)
      end
    end
  end
  return found
end

return sources
