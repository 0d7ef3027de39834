--- Layers that only rearrange.
local module = require "influa.nn.module"

local shapes = {}

--- (batch, steps, features) -> (batch, features)
---@return influa.Module
function shapes.last_step()
  return module.layer("nn.last_step", { forward = function(_, x) return x:select(2, -1) end })
end

--- (batch, ...) -> (batch, everything else)
---@return influa.Module
function shapes.flatten()
  return module.layer("nn.flatten", { forward = function(_, x) return x:flatten() end })
end

return shapes
