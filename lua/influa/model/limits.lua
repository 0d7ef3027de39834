--- What holds for every model's forecasts.
local tensor = require "influa.tensor"

local limits = {}

--- A series that has never been negative is not forecast to be, and one that has never changed is forecast to stay.
--- A place without any value gets no forecast, and neither does one that is not finite.
---@param values influa.Tensor (locations, horizons, levels or paths)
---@param panel influa.Panel
---@return influa.Tensor
function limits.clamp_to_bounds(values, panel)
  local lowest, highest = panel:bounds()
  lowest = lowest:reshape { -1, 1, 1 }
  highest = highest:reshape { -1, 1, 1 }
  local is_finite = values:abs():lt(math.huge):min(3, true)
  local has_values = lowest:le(highest)
  values = tensor.where(lowest:ge(0), values:maximum(0), values)
  values = tensor.where(lowest:eq(highest), lowest, values)
  return tensor.where(is_finite * has_values, values, tensor.NAN)
end

--- No quantiles where there is no point forecast.
---@param quantiles influa.Tensor (locations, horizons, levels)
---@param points influa.Tensor (locations, horizons)
---@return influa.Tensor
function limits.blank_where_missing(quantiles, points)
  return tensor.where(points:known():unsqueeze(3), quantiles, tensor.NAN)
end

return limits
