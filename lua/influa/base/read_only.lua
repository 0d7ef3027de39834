--- Read-only tables, for small values that many panels and forecasts share, such as a Calendar or a Series.
local fail = require("influa.base.errors").fail

---@param _ table
---@param key any
local function refuse_change(_, key) fail("read_only", "'%s' cannot be changed, because it is read-only", key) end

--- A read-only view of a table. `getmetatable` gives its class, and `pairs` its fields.
---@generic T
---@param fields T nothing else may keep it
---@param class? table has the methods
---@return T
local function read_only(fields, class)
  setmetatable(fields, class)
  return setmetatable({}, {
    __index = fields,
    __newindex = refuse_change,
    __len = function() return #fields end,
    __pairs = function() return next, fields, nil end,
    __tostring = class and class.__tostring,
    __metatable = class or false,
  })
end

return read_only
