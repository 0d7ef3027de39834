--- The weighted mean or median of other models' forecasts, quantile by quantile. A member that skips a place is left
--- out there. Sample paths take their dependence across horizons and places from the members that have joint paths.
local Model = require "influa.modelling"
local fail = require("influa.base.errors").fail
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local paths = require "influa.forecast.paths"
local rules = require "influa.base.options"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

--- The value with half of the weight on each side; or the mean of two values, if exactly half lies up to the lower.
---@param values influa.Tensor (..., members)
---@param weights influa.Tensor of the same shape, 0 where a value is missing
---@return influa.Tensor
local function weighted_median(values, weights)
  local order, count = values:argsort(), values:size(-1)
  local member = tensor.range(1, count)
  local weight_so_far = weights:gather(-1, order):matmul(member:unsqueeze(2):le(member))
  local half = weights:sum(-1, true) / 2
  ---@param reached influa.Tensor
  local function first_where(reached)
    local position = (count + 1 - reached:sum(-1, true)):minimum(count)
    return values:gather(-1, order:gather(-1, position)):select(-1, 1)
  end
  local lower = first_where(weight_so_far:ge(half * (1 - 1e-12)))
  local upper = first_where(weight_so_far:gt(half * (1 + 1e-12)))
  return tensor.where(half:select(-1, 1), (lower + upper) / 2, tensor.NAN)
end

---@param parts influa.Tensor[]
---@param options table
---@return influa.Tensor
local function combine(parts, options)
  local values = tensor.stack(parts, -1)
  local weights = tensor.new(options.weights or 1)
  if options.method == "median" then return weighted_median(values, values:known() * weights) end
  return (values:fill_missing(0) * weights):sum(-1) / (values:known() * weights):sum(-1)
end

--- Warns where a member is left out of a forecast that the others make.
---@param forecasts influa.Forecast[]
---@param points influa.Tensor the ensemble's
local function warn_of_absent(forecasts, points)
  for _, forecast in ipairs(forecasts) do
    local absent = points:known():gt(forecast.values[1]:known()):max(2):nonzero():integers()
    local places = list.map(absent, function(l) return forecast.locations[l] end)
    if #places > 0 then
      local subject = { code = "member_left_out", model = forecast.model, location = table.concat(places, ", ") }
      log.warn(
        subject,
        "ensemble: %s has no forecast for %s, so is left out there",
        forecast.model,
        text.listing(places)
      )
    end
  end
end

return Model.define {
  name = "ensemble",
  options = {
    models = rules.list(Model.rule(), { "persistence", "ridge" }):means "The members.",
    method = rules.choice("mean", { "mean", "median" }):means "How their forecasts are combined.",
    weights = rules.list(rules.number()):means "A weight for each member; by default they are equal.",
    calibrate = false, -- the members are calibrated
  },
  own_quantiles = true,
  fit = function(panel, options, previous)
    if #options.models == 0 then fail("bad_option", "needs models, and a weight for each if any") end
    if options.weights and (#options.weights ~= #options.models or list.sum(options.weights) == 0) then
      fail("bad_option", "needs a weight for each of its %s, and not all zero", text.count(#options.models, "model"))
    end
    local function fit_member(model, i) return model:for_run(options):fit(panel, previous and previous[i]) end
    return jobs.map(options.models, fit_member, { label = "members" })
  end,
  predict = function(members, panel, options)
    local forecasts = list.map(members, function(fitted) return fitted:predict_as_part(panel) end)
    local function combine_field(field)
      return combine(list.map(forecasts, function(forecast) return forecast[field][1] end), options)
    end
    local points = combine_field("values")
    warn_of_absent(forecasts, points)
    if not options.levels then return points end
    return points, combine_field("quantiles"), paths.inherited_dependence(forecasts, options.weights)
  end,
}
