--- Features are extra input channels, computed from a window whenever it is used. So they are recomputed as
--- predictions are fed back, and can hold nothing from after the origin.
local Calendar = require "influa.time.calendar"
local Registry = require "influa.nn.registry"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local pipeline = require "influa.modelling.windows.pipeline"
local tensor = require "influa.tensor"
local time_of_year = require "influa.modelling.windows.time_of_year"

local features = {}

local SHORTEST_FOR_SEASON = { years = 2 }

---@class influa.FeatureInput
---@field series influa.Tensor (examples, steps, series): the transformed target, with the lookback before it
---@field channels influa.Tensor the same, with the covariates after it
---@field days influa.Tensor (examples, steps, 1)
---@field calendar influa.WeekSystem
---@field time? influa.Calendar by default weeks

---@class influa.FeatureKind
---@field options? table
---@field lookback? fun(stage: table, time: influa.Calendar): integer time steps needed before the window
---@field compute fun(input: influa.FeatureInput, stage: table): influa.Tensor (examples, at least the window, channels)

---@type table<string, influa.FeatureKind>
local kinds = {}
features.kinds = kinds

---@param input influa.FeatureInput
---@return influa.Calendar
local function calendar_of(input) return input.time or Calendar.new { system = input.calendar } end

--- The series `lag` steps earlier; the first step stands in for what came before it.
---@param series influa.Tensor
---@param lag integer
---@return influa.Tensor
local function delayed(series, lag)
  local earlier = tensor.range(1, series:size(2)) - lag
  return series:take(2, earlier:maximum(1))
end

--- The change from the time step before; with `order = 2`, the change in that. Zero where the window has no such step.
kinds.difference = {
  options = { order = options.integer(1) },
  compute = function(input, stage)
    local series = input.series
    for _ = 1, stage.order do
      series = series - delayed(series, 1)
    end
    local has_earlier_steps = tensor.range(1, series:size(2)):gt(stage.order)
    return series * has_earlier_steps:unsqueeze(2)
  end,
}

--- Sines and cosines of the time of year.
kinds.season = {
  options = { harmonics = options.integer(1) },
  compute = function(input, stage) return time_of_year.sinusoids(calendar_of(input), input.days, stage.harmonics) end,
}

--- The day of the week.
kinds.weekday = { compute = function(input) return time_of_year.weekday_channels(calendar_of(input), input.days) end }

--- The week's number in its year, as a share of the most weeks that a year can have.
kinds.week = {
  compute = function(input)
    local numbers = time_of_year.week_numbers(calendar_of(input), input.days)
    return numbers / time_of_year.MOST_WEEKS
  end,
}

--- The moving average over the last `weeks` weeks, by default a year: a slowly changing level.
kinds.mean = {
  options = { weeks = options.integer(Calendar.WEEKLY:steps { years = 1 }) },
  lookback = function(stage, time) return (time or Calendar.WEEKLY):steps { weeks = stage.weeks } - 1 end,
  compute = function(input, stage)
    local span, count = input.series:size(2), calendar_of(input):steps { weeks = stage.weeks }
    local age = tensor.range(1, span):unsqueeze(2) - tensor.range(1, span)
    local weights = age:ge(0) * age:lt(count) / count
    return weights:matmul(input.series)
  end,
}

--- The moving median over the last `weeks` weeks: a level that one unusual season does not move.
kinds.median = {
  options = kinds.mean.options,
  lookback = kinds.mean.lookback,
  compute = function(input, stage)
    local count = calendar_of(input):steps { weeks = stage.weeks }
    local sorted = input.series:windows(2, count):transpose():sort()
    local below, above = sorted:select(4, (count + 1) // 2), sorted:select(4, count // 2 + 1)
    return (below + above) / 2
  end,
}

--- A time-delay embedding: with the value itself, x[t], x[t - lag], ..., `dimension` values in all.
kinds.delay = {
  options = { dimension = options.integer(2, 2), lag = options.integer(1) },
  ---@param stage { dimension: integer, lag: integer }
  lookback = function(stage) return (stage.dimension - 1) * stage.lag end,
  ---@param stage { dimension: integer, lag: integer }
  compute = function(input, stage)
    local lags = list.range(stage.lag, (stage.dimension - 1) * stage.lag, stage.lag)
    return tensor.concat(list.map(lags, function(lag) return delayed(input.series, lag) end), 3)
  end,
}

local registry = Registry.new("feature", kinds)
local LOOKBACK = options.rule(nil, "a number of time steps, or a function of the options", function(value)
  if type(value) == "function" then return value end
  local count = options.integer(nil, 0).convert(value)
  return count and function() return count end
end)
local DEFINITION = options.declare("influa.define_feature", {
  name = options.required(options.of_type("string")):means "What the `features` option calls it.",
  options = options.of_type("table"):means "Its own options, each with a default or a rule.",
  lookback = LOOKBACK:means "How many time steps it needs before the window.",
  compute = options
    .required(options.of_type("function"))
    :means "compute(input, options) returns (examples, steps, channels), of which the window's own steps are kept.",
})
options.declare("influa.features.define", DEFINITION)

--- Registers a feature under a name, for any window model's `features` option. Its `input.series` is the transformed
--- target (examples, steps, series), `input.channels` has the covariates too, `input.days` (examples, steps, 1) dates
--- the steps, and `input.time` is their Calendar.
---@param given table
function features.define(given)
  local definition = options.check("define_feature", given, DEFINITION)
  registry:define(definition.name, definition, given)
end

--- One feature of some windows: (examples, window, channels).
---@param stage table
---@param input influa.FeatureInput
---@param window integer
---@return influa.Tensor
function features.compute(stage, input, window)
  local values = registry:pick(stage[1]).compute(input, stage)
  if tensor.is_tensor(values) and values:rank() == 2 then values = values:unsqueeze(3) end
  if not tensor.is_tensor(values) or values:rank() ~= 3 or #values ~= #input.series or values:size(2) < window then
    local template = "feature '%s' gave %s, but (examples, steps, channels) must be (%d, at least %d, any)"
    fail("bad_return_value", template, stage[1], options.show(values), #input.series, window)
  end
  return values:slice(2, -window)
end

--- The option rule for a list of features.
---@param default any[]
---@return influa.Rule
function features.rule(default) return pipeline.rule(registry, default) end

--- A model's default features, as they suit daily data. They gain the weekday. They lose the time of year while the
--- data are too short to tell it from a trend.
---@param defaults table[]
---@param panel influa.Panel
---@return table[]
function features.for_days(defaults, panel)
  if #defaults == 0 then return defaults end -- a network without features may count on having no more channels
  local has_seasons = #panel >= panel.time:steps(SHORTEST_FOR_SEASON)
  local kept = list.filter(
    defaults,
    function(stage) return stage[1] ~= "weekday" and (has_seasons or stage[1] ~= "season") end
  )
  return list.concat(kept, { { "weekday" } })
end

--- How many time steps before the window these features need.
---@param chosen table[]
---@param time? influa.Calendar by default weeks
---@return integer
function features.lookback(chosen, time)
  local most = 0
  for _, stage in ipairs(chosen) do
    local lookback = registry:pick(stage[1]).lookback
    if lookback then most = math.max(most, lookback(stage, time or Calendar.WEEKLY)) end
  end
  return most
end

return features
