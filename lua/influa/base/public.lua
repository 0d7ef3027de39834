--- The public part of a module that has internal functions too.

--- A view of the listed names of a module. Setting one, as scripts do with `influa.jobs.count`, sets the module's own.
---@generic T
---@param module T
---@param names string between spaces
---@return T
local function public(module, names)
  local is_listed = {}
  for name in names:gmatch("%S+") do
    is_listed[name] = assert(module[name] ~= nil, name)
  end
  local view = { __metatable = false }
  function view.__index(_, name)
    if is_listed[name] then return module[name] end
    return nil
  end
  function view.__newindex(_, name, value)
    is_listed[name] = true
    module[name] = value
  end
  local function next_listed(_, previous)
    local name = next(is_listed, previous)
    return name, name and module[name]
  end
  function view.__pairs() return next_listed, nil, nil end
  return setmetatable({}, view)
end

return public
