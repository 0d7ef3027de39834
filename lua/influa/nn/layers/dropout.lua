local fused = require "influa.core.fused"
local module = require "influa.nn.module"
local options = require "influa.base.options"

local RULES = { rate = options.required(options.number(nil, 0, 1)) }

--- In training, zeroes this share of the values and scales up the rest. Otherwise it does nothing.
--- A second argument to the layer is added to the result, as in a residual connection.
---@param rate number
---@return influa.Module
local function dropout(rate)
  options.check("nn.dropout", { rate = rate }, RULES)
  return module.layer("nn.dropout", {
    forward = function(_, x, base)
      if rate > 0 and module.is_training() then return fused.dropout(x, rate, nil, base) end
      if base then return base + x end
      return x
    end,
  })
end

return dropout
