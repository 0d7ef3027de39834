--- What holds for every model's forecasts.
local fail = require("influa.base.errors").fail
local tensor = require "influa.tensor"

local limits = {}

local FEWEST_CONSTANT_WEEKS = 8

--- Forecasts stay within the panel's limits. Unless those were stated, a series that has never been negative is not
--- forecast to be. One that has never changed in eight weeks or more is forecast to stay.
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
  if not panel.stated_bounds then values = tensor.where(lowest:ge(0), values:maximum(0), values) end
  local has_many_values = panel:target():known():sum(1):ge(FEWEST_CONSTANT_WEEKS):reshape { -1, 1, 1 }
  values = tensor.where(lowest:eq(highest) * has_many_values, lowest, values)
  return tensor.where(is_finite * has_values, values:clamp(panel:limits()), tensor.NAN)
end

--- Fails unless the target holds only counts.
---@param panel influa.Panel
function limits.check_counts(panel)
  local values = panel:target():fill_missing(0):vector()
  local others = (values:lt(0) + values:ne(values:floor())):nonzero():integers()
  if #others > 0 then fail("it is for counts, but the data hold %g; for rates, try a lognormal", values[others[1]]) end
end

--- No quantiles where there is no point forecast.
---@param quantiles influa.Tensor (locations, horizons, levels)
---@param points influa.Tensor (locations, horizons)
---@return influa.Tensor
function limits.blank_where_missing(quantiles, points)
  return tensor.where(points:known():unsqueeze(3), quantiles, tensor.NAN)
end

return limits
