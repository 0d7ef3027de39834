--- A tensor as text.
local list = require "influa.base.list"

local MAX_SHOWN, AT_EACH_END = 7, 3

--- Nested brackets, with the middle of a long dimension left out.
---@param t influa.Tensor
---@param indent string
---@return string
local function nested(t, indent)
  if t:rank() == 0 then
    local value = t:item()
    if value ~= value then return ("%9s"):format("nan") end
    return ("%9.5g"):format(value)
  end
  local function row(position) return nested(t:select(1, position), indent .. " ") end
  local parts
  if #t > MAX_SHOWN then
    parts = list.concat(list.map(list.range(1, AT_EACH_END), row), { "  ..." })
    list.extend(parts, list.map(list.range(-AT_EACH_END, -1), row))
  else
    parts = list.map(list.range(1, #t), row)
  end
  local separator = t:rank() == 1 and " " or "\n " .. indent
  return "[" .. table.concat(parts, separator) .. "]"
end

---@param t influa.Tensor
---@return string
local function show(t) return ("%s tensor %s\n%s"):format(t:dtype(), t:shape_text(), nested(t, "")) end

return show
