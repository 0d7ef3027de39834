--- Makes a model of any window learner: transform, cut into windows, hand to a strategy, and transform back.
local Extras = require "influa.modelling.learner.extras"
local Model = require "influa.modelling"
local Windows = require "influa.modelling.windows"
local explain = require "influa.modelling.learner.explain"
local fail = require("influa.base.errors").fail
local features = require "influa.modelling.windows.features"
local forecast = require "influa.modelling.learner.forecast"
local groups = require "influa.modelling.learner.groups"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local strategies = require "influa.modelling.windows.strategies"
local learner_adapter = require "influa.modelling.learner.adapter"
local tensor = require "influa.tensor"
local transforms = require "influa.modelling.windows.transforms"

local learner = {}

local RULES = {
  window = options
    .integer()
    :means "Time steps of input. By default the model's usual number, cut to a third of a short series.",
  strategy = options
    .choice("mop", list.keys(strategies))
    :means "msp: recursive. amsp: recursive, with a learner for each step. msop: direct, by horizon. mop: all at once.",
  transform = transforms
    .rule({ "root", "standardize" })
    :means "Transforms that rescale the data: log, root, standardize, minmax, or your own.",
  features = features
    .rule({ "season" })
    :means "More input channels: season, week, weekday, difference, delay, mean, median, or your own. For daily data the default has weekday too.",
  target = options
    .choice("change", { "change", "level" })
    :means "Whether to predict the change from the last value, or the level itself.",
  places = options
    .choice("pooled", { "pooled", "separate", "joint" })
    :means "pooled: one learner for all places. separate: one for each. joint: each example holds all places.",
  covariates = options
    .choice("window", { "window", "latest" })
    :means "Whether covariates come with their history, or only with their latest values.",
  best_covariates = options.integer():means "Keeps only this many covariates, the best correlated.",
}

--- The names of the extras that a learner asks for.
learner.EXTRAS = options.list(options.choice(nil, Extras.NAMES), {}):means "More inputs that it needs, by name."

local DEFINITION = options.declare("influa.define_learner", {
  name = options.required(options.of_type("string")):means "What the model is called, also on the command line.",
  about = options.of_type("string"):means "A sentence on it, for `influa models` and reports.",
  options = options
    .of_type("table", {})
    :means "Its own options with their defaults, and new defaults for the usual ones.",
  window = options.integer():means "The number of time steps that it usually reads; by default 12, or 14 days.",
  dtype = options.choice("float64", { "float32", "float64" }):means "The type of x.",
  extra = learner.EXTRAS,
  fit = options
    .required(options.of_type("function"))
    :means "fit(examples, options) learns from examples.x, examples.y and examples.extra, and returns plain data.",
  predict = options
    .required(options.of_type("function"))
    :means "predict(state, x, options, latest, extra) returns (examples, outputs).",
  explain = options
    .of_type("function")
    :means "explain(state, x, output) returns a weight for each input of one example.",
})
local USUAL_WINDOWS = { day = 14, week = 12, month = 12 }
local FEWEST_ORIGINS = 4
local PAST_PATHS = 1000 -- of errors, from which the dependence between a distribution's horizons is taken

--- The window that was asked for; or else the model's usual one, cut to a third of a short series.
---@param definition table
---@param panel influa.Panel
---@param settings table
---@param series integer
---@return table layout to be saved, so without its Calendar
local function layout_for(definition, panel, settings, series)
  local usual = definition.window or definition.usual_windows[panel.time.unit]
  local is_default = options.show(settings.features) == options.show(definition.default_features)
  local layout = {
    window = settings.window or math.min(usual, math.max(3, #panel // 3)),
    series = series,
    features = is_default and panel.time.unit == "day" and features.for_days(settings.features, panel)
      or settings.features,
    latest_only = settings.covariates == "latest",
    calendar = panel.calendar,
  }
  local span = Windows.span(groups.layout_on(layout, panel))
  local needed = span + settings.horizon + FEWEST_ORIGINS - 1
  if #panel < needed then
    local template = "too few %ss: a window of %d and a horizon of %d need %d, but there are %d"
    fail("too_little_data", template, panel.time.unit, span, settings.horizon, needed, #panel)
  end
  return layout
end

--- What a cold fit decides before any training.
---@param definition table
---@param panel influa.Panel
---@param settings table
---@return table
local function new_state(definition, panel, settings)
  local locations = groups.usable_locations(panel, settings.places)
  local typical = panel:target():abs():known_mean(1)
  return {
    layout = layout_for(definition, panel, settings, settings.places == "joint" and #locations or 1),
    transform = transforms.fit(panel, settings.transform),
    locations = locations,
    typical = tensor.where(typical, typical, 1),
  }
end

--- The errors of the median forecasts of some training windows: (horizons, paths).
---@param context influa.LearnerContext
---@param states table[]
---@param windows influa.Windows
---@return influa.Tensor
local function past_errors(context, states, windows)
  local settings = context.settings
  local complete = windows:with_future(1, settings.horizon)
  local count = math.min(#complete, math.ceil(PAST_PATHS / windows.layout.series))
  local chosen = windows:take(complete:take(1, tensor.permutation(#complete):slice(1, 1, count)))
  local points = strategies[settings.strategy].predict(learner_adapter(context), states, chosen)
  local errors = chosen:future(1, settings.horizon):take(2, settings.horizons) - points
  return errors:transpose(1, 2):flatten()
end

---@param definition table
---@param group influa.Group
---@param state table
---@param settings table
---@param previous? table this group's part of an earlier fit
---@return table part it has no `states` when the group has no complete window
local function fit_group(definition, group, state, settings, previous)
  local part = { channels = previous and previous.channels }
  if settings.best_covariates and not part.channels then
    local series, horizon = state.layout.series, settings.horizons[1]
    part.channels = groups.best_channels(group.values, series, settings.best_covariates, horizon)
  end
  local values = groups.keep_channels(group.values, part.channels)
  local windows, left_out = Windows.training(values, group.first, group.layout, settings.horizon)
  part.left_out = left_out
  if #windows.days == 0 or #windows:with_future(1, settings.horizon) == 0 then return part end
  local context = {
    definition = definition,
    settings = settings,
    extras = Extras.new(group, state, settings.horizon),
    previous = previous and previous.states,
  }
  part.states = strategies[settings.strategy].fit(learner_adapter(context), windows)
  if definition.has_distribution(settings) and settings.strategy ~= "msp" then
    part.errors = past_errors(context, part.states, windows)
  end
  return part
end

--- Takes the parts' past errors out of them, and keeps a sample of them as the dependence between horizons.
---@param parts table[]
---@return { weeks: influa.Tensor }?
local function dependence_of(parts)
  local all = {}
  for _, part in ipairs(parts) do
    all[#all + 1] = part.errors
    part.errors = nil
  end
  if #all == 0 then return nil end
  local errors = tensor.concat(all, 2)
  local kept = tensor.permutation(errors:size(2)):slice(1, 1, math.min(errors:size(2), PAST_PATHS))
  return { weeks = errors:take(2, kept):to("float32") }
end

--- A warm fit keeps the earlier one's locations and window, and its scalers if its weights must still mean the same.
---@param definition table
---@param panel influa.Panel
---@param settings table
---@param previous? table
---@return table
local function fit(definition, panel, settings, previous)
  definition.check(panel, settings)
  local state = previous and list.merge(previous) or new_state(definition, panel, settings)
  if previous and not definition.keeps_scalers then state.transform = transforms.fit(panel, settings.transform) end
  local all = groups.split(panel, state, settings.places)
  local function fit_one(group)
    return fit_group(definition, group, state, settings, previous and previous.parts[group.name])
  end
  local parts = jobs.map(all, fit_one, { label = "locations", name = function(group) return group.name end })
  state.dependence = dependence_of(parts)
  state.parts = {}
  for i, part in ipairs(parts) do
    if part.states then state.parts[all[i].name] = part end
  end
  if not next(state.parts) then
    local needed = panel.time:count(Windows.span(groups.layout_on(state.layout, panel)) + settings.horizon)
    fail("too_little_data", "there are no %s in a row without a missing value; try a shorter window or horizon", needed)
  end
  local left_out = list.sum(list.pluck(parts, "left_out"))
  if left_out > 0 then
    local subject = { code = "incomplete_windows", model = definition.name }
    log.warn(subject, "%s: %d training windows with missing values were left out", definition.name, left_out)
  end
  return state
end

---@param definition table
---@param settings table
---@param panel influa.Panel
---@return table<string, string>
local function unused(definition, settings, panel)
  local reasons = definition.unused(settings, panel)
  if #panel.variables == 1 then
    reasons.covariates = "the data have no covariates"
    reasons.best_covariates = reasons.covariates
  end
  return reasons
end

--- What a kind of learner may add to a definition, and what holds when it does not.
local HOOKS = {
  has_distribution = function() return false end, -- whether `predict` gives an influa.PredictiveDistribution
  check = function() end, -- refuses data that the learner cannot take
  usual_windows = USUAL_WINDOWS, -- by time step
  keeps_scalers = true, -- in a warm fit, as one that trains on from the earlier weights must
  takes_batches = false, -- whether `fit` can work with a lazy training set
  unused = function() return {} end, -- why options have no effect
}

--- Like `define`, for the kinds of learner that are built on this one.
---@param given table
---@param hooks table those above; `extras`, the names of those wanted; and `counts` and `settle`, as in a model
---@param source? table what the user gave, if that is not `given`
---@return fun(options?: table): influa.Model
function learner.define_with(given, hooks, source)
  local definition = list.merge(options.check("define_learner", given, DEFINITION), HOOKS, hooks)
  definition.extras = definition.extras or function() return definition.extra end
  local rules = options.with_defaults(RULES, definition.options)
  definition.default_features = rules.features.convert(rules.features.default)
  return Model.define_from(source or given, {
    name = definition.name,
    about = definition.about,
    options = rules,
    own_quantiles = definition.has_distribution,
    counts = definition.counts,
    matches_places = true,
    settle = definition.settle,
    unused = function(...) return unused(definition, ...) end,
    fit = function(...) return fit(definition, ...) end,
    predict = function(...) return forecast(definition, ...) end,
    explain = definition.explain and function(...) return explain(definition, ...) end,
  })
end

--- Registers a window learner as a model, with every strategy, transform and feature, and returns its constructor.
--- Its x is (examples, window, channels), and its y is (examples, outputs).
---@param given table
---@return fun(options?: table): influa.Model
function learner.define(given) return learner.define_with(given, {}) end

return learner
