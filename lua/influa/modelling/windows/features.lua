--- Features are extra input channels, computed from a window whenever it is used. So they are recomputed as
--- predictions are fed back, and can hold nothing from after the origin.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local steps = require "influa.modelling.windows.steps"
local tensor = require "influa.tensor"
local weeks = require "influa.time.weeks"

local features = {}

---@class influa.FeatureInput
---@field series influa.Tensor (examples, steps, series): the transformed target, with the lookback before it
---@field channels influa.Tensor the same, with the covariates after it
---@field days influa.Tensor (examples, steps, 1)
---@field calendar influa.WeekSystem

---@class influa.FeatureKind
---@field options? table
---@field lookback? fun(step: table<string, integer>): integer weeks needed before the window
---@field compute fun(input: influa.FeatureInput, step: table): influa.Tensor (examples, at least the window, channels)

---@type table<string, influa.FeatureKind>
local kinds = {}
features.kinds = kinds

--- The series `lag` steps earlier; the first step stands in for what came before it.
---@param series influa.Tensor
---@param lag integer
---@return influa.Tensor
local function delayed(series, lag)
  local earlier = tensor.range(1, series:size(2)) - lag
  return series:take(2, earlier:maximum(1))
end

--- The change from the week before; with `order = 2`, the change in that. Zero where the window has no such week.
kinds.difference = {
  options = { order = options.integer(1) },
  compute = function(input, step)
    local series = input.series
    for _ = 1, step.order do
      series = series - delayed(series, 1)
    end
    local has_earlier_weeks = tensor.range(1, series:size(2)):gt(step.order)
    return series * has_earlier_weeks:unsqueeze(2)
  end,
}

--- Computes a function of the date once for each week, and spreads it over the windows.
---@param days influa.Tensor (examples, steps, 1)
---@param compute fun(distinct: influa.Tensor): influa.Tensor (weeks) -> (weeks, channels)
---@return influa.Tensor
local function by_week(days, compute)
  local first, last = days:min():item(), days:max():item()
  local values = compute(first + 7 * tensor.range(0, math.floor(last - first) // 7))
  local rows = (days:vector() - first) / 7 + 1
  return values:take(1, rows):reshape { #days, days:size(2), -1 }
end

--- Sines and cosines of the time of year.
kinds.season = {
  options = { harmonics = options.integer(1) },
  compute = function(input, step)
    return by_week(input.days, function(days)
      local angles = days:unsqueeze(2) * (2 * math.pi / 365.2425) * tensor.range(1, step.harmonics)
      return tensor.concat({ angles:sin(), angles:cos() }, 2)
    end)
  end,
}

--- The week's number in its year, over 53.
kinds.week = {
  compute = function(input)
    return by_week(input.days, function(days)
      local numbers = list.map(days:integers(), function(day)
        local _, number = weeks.number(day, input.calendar)
        return number
      end)
      return tensor.new(numbers):unsqueeze(2) / 53
    end)
  end,
}

--- The mean of the last `weeks` weeks: a slowly moving level.
kinds.mean = {
  options = { weeks = options.integer(52) },
  lookback = function(step) return step.weeks - 1 end,
  compute = function(input, step)
    local span = input.series:size(2)
    local age = tensor.range(1, span):unsqueeze(2) - tensor.range(1, span)
    local weights = age:ge(0) * age:lt(step.weeks) / step.weeks
    return weights:matmul(input.series)
  end,
}

--- The median of the last `weeks` weeks: a level that one unusual season does not move.
kinds.median = {
  options = kinds.mean.options,
  lookback = kinds.mean.lookback,
  compute = function(input, step)
    local sorted = input.series:windows(2, step.weeks):transpose():sort()
    local below, above = sorted:select(4, (step.weeks + 1) // 2), sorted:select(4, step.weeks // 2 + 1)
    return (below + above) / 2
  end,
}

--- A time-delay embedding: with the value itself, x[t], x[t - lag], ..., `dimension` values in all.
kinds.delay = {
  options = { dimension = options.integer(2, 2), lag = options.integer(1) },
  lookback = function(step) return (step.dimension - 1) * step.lag end,
  ---@param step { dimension: integer, lag: integer }
  compute = function(input, step)
    local lags = list.range(step.lag, (step.dimension - 1) * step.lag, step.lag)
    return tensor.concat(list.map(lags, function(lag) return delayed(input.series, lag) end), 3)
  end,
}

local BUILT_IN = list.merge(kinds)
local DEFINITION = {
  name = options.required(options.of_type("string")),
  options = options.of_type("table"),
  lookback = options.rule(nil, "a number of weeks, or a function of the options", function(value)
    if type(value) == "function" then return value end
    local count = options.integer(nil, 0).convert(value)
    return count and function() return count end
  end),
  compute = options.required(options.of_type("function")),
}

--- Registers a feature under a name, for any window model's `features` option. `compute(input, options)` returns
--- (examples, steps, channels). `input.series` is the transformed target (examples, steps, series), `input.channels`
--- has the covariates too, and `input.days` (examples, steps, 1) dates the steps. `lookback` asks for that many steps
--- before the window; only the window's own are kept of the result. `options` gives the defaults of its own options.
---@param given table
function features.define(given) steps.register("feature", kinds, BUILT_IN, DEFINITION, given) end

--- One feature of some windows: (examples, window, channels).
---@param step table
---@param input influa.FeatureInput
---@param window integer
---@return influa.Tensor
function features.compute(step, input, window)
  local values = options.pick("feature", step[1], kinds).compute(input, step)
  if tensor.is_tensor(values) and values:rank() == 2 then values = values:unsqueeze(3) end
  if not tensor.is_tensor(values) or values:rank() ~= 3 or #values ~= #input.series or values:size(2) < window then
    local template = "feature '%s' gave %s, but (examples, steps, channels) must be (%d, at least %d, any)"
    fail(template, step[1], options.show(values), #input.series, window)
  end
  return values:slice(2, -window)
end

--- The option rule for a list of features.
---@param default any[]
---@return influa.Rule
function features.rule(default) return steps.rule("feature", kinds, default) end

--- How many weeks before the window these steps need.
---@param chosen table[]
---@return integer
function features.lookback(chosen)
  local most = 0
  for _, step in ipairs(chosen) do
    local lookback = options.pick("feature", step[1], kinds).lookback
    if lookback then most = math.max(most, lookback(step)) end
  end
  return most
end

return features
