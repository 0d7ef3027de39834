--- Output heads, which turn any network's outputs into a distribution. A head reads some outputs for each value to be
--- forecast. The first of them gives the distribution's location, and the others its scale and shape.
local Forecast = require "influa.forecast"
local Registry = require "influa.nn.registry"
local distributions = require "influa.nn.distributions"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local paths = require "influa.forecast.paths"
local tensor = require "influa.tensor"

--- `raw` is (batch, values, outputs for each).
---@class influa.Head
---@field start fun(settings: table): influa.Tensor what is added to each value's outputs before training
---@field distribution fun(raw: influa.Tensor, extra: table, settings: table): any with the methods that are needed
---@field loss? fun(raw: influa.Tensor, y: influa.Tensor, settings: table): influa.Tensor unless it is the likelihood
---@field in_data_units? boolean whether it describes the data themselves, rather than the transformed targets
---@field counts? boolean
---@field check? fun(values: influa.Tensor) refuses data that it cannot describe

---@type table<string, influa.Head>
local heads = {}

local SMALLEST_SCALE = 1e-3
local LARGEST_LOG_RATIO = 12

---@param count integer
---@return fun(): influa.Tensor
local function zeros(count)
  return function() return tensor.zeros { count } end
end

---@param raw influa.Tensor
---@param position integer
---@return influa.Tensor
local function positive(raw, position) return raw:select(3, position):softplus() + SMALLEST_SCALE end

--- Repeats each series' number for every step: (batch, series) -> (batch, values).
---@param by_series influa.Tensor
---@param raw influa.Tensor
---@return influa.Tensor
local function for_each_value(by_series, raw)
  local steps = raw:size(2) // by_series:size(2)
  return by_series:unsqueeze(2):expand({ #raw, steps, by_series:size(2) }):flatten()
end

--- The first output is the log of a ratio: to the last value for `target = "change"`, else to the location's mean.
---@param raw influa.Tensor
---@param extra table
---@param settings table
---@param offset influa.Operand keeps a last value of zero from forecasting zeros for ever
---@return influa.Tensor
local function log_level(raw, extra, settings, offset)
  local anchor = settings.target == "change" and extra.last:maximum(0) + offset or extra.typical
  return for_each_value(anchor:log(), raw) + raw:select(3, 1):clamp(-LARGEST_LOG_RATIO, LARGEST_LOG_RATIO)
end

heads.normal = {
  start = zeros(2),
  distribution = function(raw) return distributions.normal(raw:select(3, 1), positive(raw, 2)) end,
}

heads.student = {
  start = zeros(3),
  distribution = function(raw)
    local degrees = 2 + positive(raw, 3) -- so that it has a variance
    return distributions.student(raw:select(3, 1), positive(raw, 2), degrees)
  end,
}

--- Of the data plus a hundredth of the location's mean, so that a zero has a likelihood.
heads.lognormal = {
  start = zeros(2),
  in_data_units = true,
  check = function(values)
    local lowest = values:fill_missing(0):min():item()
    if lowest < 0 then fail("out_of_range", "lognormal cannot take the value %g; try student", lowest) end
  end,
  distribution = function(raw, extra, settings)
    local shift = extra.typical:div(100)
    local shifted = distributions.lognormal(log_level(raw, extra, settings, shift), positive(raw, 2))
    local offset = for_each_value(shift, raw)
    return {
      log_likelihood = function(_, y) return shifted:log_likelihood(y:maximum(0) + offset) end,
      quantiles = function(_, levels) return (shifted:quantiles(levels) - offset:unsqueeze(3)):maximum(0) end,
      sample = function() return (shifted:sample() - offset):maximum(0) end,
    }
  end,
}

heads.negative_binomial = {
  start = zeros(2),
  in_data_units = true,
  counts = true,
  distribution = function(raw, extra, settings)
    local size = 1 / positive(raw, 2):square() -- the output is then the extra variation, as a share of the mean
    return distributions.negative_binomial(log_level(raw, extra, settings, 1):exp(), size)
  end,
}

--- FluSight's levels are always trained, so that the point forecast does not depend on which are wanted.
---@param settings table
---@return number[]
local function trained_levels(settings)
  local levels = list.concat(Forecast.LEVELS, settings.levels or {})
  return list.sorted_unique(levels)
end

--- One output for each level, trained by the pinball loss.
heads.quantiles = {
  start = function(settings) return distributions.normal(0, 0.5):quantiles(trained_levels(settings)) end,
  loss = function(raw, y, settings)
    local residual = raw - y:unsqueeze(3)
    return (residual * (residual:gt(0) - tensor.new(trained_levels(settings), raw:dtype()))):mean(3)
  end,
  distribution = function(raw, _, settings)
    local levels, sorted = trained_levels(settings), raw:detach():sort()
    return {
      quantiles = function(_, wanted)
        local position = list.positions(levels)
        return sorted:take(3, list.map(wanted, function(level) return position[level] end))
      end,
      sample = function()
        local random_levels = tensor.uniform { #raw, raw:size(2), 1 }
        return paths.at_levels(sorted, levels, random_levels):select(3, 1)
      end,
    }
  end,
}

return Registry.new("distribution", heads)
