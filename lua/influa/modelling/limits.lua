--- The limits on what models forecast, and on the data that some of them take.
local ended = require "influa.modelling.ended"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local limits = {}

local FEWEST_CONSTANT_VALUES = 8

--- Forecasts stay within the variable's bounds. Unless its range was stated, a series that has never been negative is
--- not forecast to be. A series that is constant over eight values or more is forecast to stay constant.
--- A place without any value gets no forecast, and neither does one whose forecast is not finite.
---@param values influa.Tensor (locations, horizons, levels or paths)
---@param panel influa.Panel
---@return influa.Tensor
function limits.clamp_to_bounds(values, panel)
  local variable, lowest, highest = panel:variable(), panel:bounds()
  lowest = lowest:reshape { -1, 1, 1 }
  highest = highest:reshape { -1, 1, 1 }
  local is_finite = values:abs():lt(math.huge):min(3, true)
  local has_values = lowest:le(highest)
  if not variable:has_stated_range() then values = tensor.where(lowest:ge(0), values:maximum(0), values) end
  local has_many_values = panel:target():known():sum(1):ge(FEWEST_CONSTANT_VALUES):reshape { -1, 1, 1 }
  values = tensor.where(lowest:eq(highest) * has_many_values, lowest, values)
  return tensor.where(is_finite * has_values, values:clamp(variable.lower, variable.upper), tensor.NAN)
end

--- The point forecasts, with none for a series that has ended.
---@param points influa.Tensor (locations, horizons)
---@param panel influa.Panel
---@return influa.Tensor
function limits.blank_where_ended(points, panel)
  local last_positions = ended.series(panel)
  local has_ended = list.map(panel.locations, function(location) return last_positions[location] and 1 or 0 end)
  return tensor.where(tensor.new(has_ended):unsqueeze(2), tensor.NAN, points)
end

--- The quantiles or paths, with none where there is no point forecast.
---@param quantiles influa.Tensor (locations, horizons, levels or paths)
---@param points influa.Tensor (locations, horizons)
---@return influa.Tensor
function limits.blank_where_missing(quantiles, points)
  return tensor.where(points:known():unsqueeze(3), quantiles, tensor.NAN)
end

--- Which series are treated as whole numbers. A kind that the user stated holds for all of them. Otherwise a model that
--- scales each series separately may go by that series' own values.
---@param variable influa.Variable
---@param by_values influa.Tensor 1 for each series whose values are whole numbers
---@return influa.Tensor
function limits.integer_series(variable, by_values)
  if not variable.stated_kind then return by_values end
  return tensor.full(by_values:shape(), variable.is_integer and 1 or 0, by_values:dtype())
end

--- Fails unless the target holds only counts.
---@param panel influa.Panel
function limits.check_counts(panel)
  local variable, lowest = panel:variable(), panel:bounds():min():item()
  if variable.is_integer and lowest >= 0 then return end
  local reason = "the data hold fractions"
  if variable.stated_kind then reason = ("the data's kind is '%s'"):format(variable.stated_kind) end
  if lowest < 0 then reason = ("the data hold %g"):format(lowest) end
  fail("not_counts", "it is for counts, but %s; for rates, try a lognormal", reason)
end

--- Fails unless the panel is weekly.
---@param panel influa.Panel
function limits.check_weekly(panel)
  if panel.time.unit == "week" then return end
  local template =
    "it needs weekly data, but these are %s; ridge and arima are among the models that take any time step"
  fail("needs_weekly_data", template, panel.time:adjective())
end

return limits
