--- The parts of a workbook are XML documents.
local archive = require "influa.core.archive"

local xml = {}

--- An element's attributes.
---@alias influa.Attributes table<string, string?>

local function ignore() end

--- The attributes of every element with this name, and under `parent` if one is given.
---@param source string
---@param name string
---@param parent? string
---@return influa.Attributes[]
function xml.elements(source, name, parent)
  local found = {}
  local is_inside = parent == nil
  local function on_open(opened, attributes)
    if opened == parent then is_inside = true end
    if is_inside and opened == name then table.insert(found, attributes) end
  end
  local function on_close(closed)
    if closed == parent then is_inside = false end
  end
  archive.xml(source, on_open, ignore, on_close)
  return found
end

--- The whole number that an attribute or a text holds, if any.
---@param written? string
---@return integer?
function xml.integer(written)
  local number = tonumber(written)
  return number and math.tointeger(number)
end

return xml
