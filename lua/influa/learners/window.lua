--- Makes a model of any window learner: transform, cut into windows, hand to a strategy, and transform back.
local Model = require "influa.model"
local Windows = require "influa.windows"
local explain = require "influa.learners.explain"
local fail = require("influa.base.errors").fail
local features = require "influa.windows.features"
local groups = require "influa.learners.groups"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local strategies = require "influa.windows.strategies"
local teacher = require "influa.learners.teacher"
local tensor = require "influa.tensor"
local transforms = require "influa.windows.transforms"

local learner = {}

local RULES = {
  window = options.integer(),
  strategy = options.choice("mop", list.keys(strategies)),
  transform = transforms.rule { "root", "standardize" },
  features = features.rule { "season" },
  target = options.choice("change", { "change", "level" }),
  places = options.choice("pooled", { "pooled", "separate", "joint" }),
  covariates = options.choice("window", { "window", "latest" }),
  best_covariates = options.integer(),
}
local DEFINITION = {
  name = options.required(options.of_type("string")),
  options = options.of_type("table", {}),
  window = options.integer(12),
  dtype = options.choice("float64", { "float32", "float64" }),
  fit = options.required(options.of_type("function")),
  predict = options.required(options.of_type("function")),
  explain = options.of_type("function"),
}
local FEWEST_ORIGINS, GAP_FILL_WEEKS = 4, 26

--- The window that was asked for; or else the model's usual one, cut to a third of a short series.
---@param definition table
---@param panel influa.Panel
---@param settings table
---@return influa.WindowLayout
local function layout_for(definition, panel, settings)
  local layout = {
    window = settings.window or math.min(definition.window, math.max(3, #panel // 3)),
    features = settings.features,
    latest_only = settings.covariates == "latest",
    calendar = panel.calendar,
  }
  local needed = Windows.span(layout) + settings.horizon + FEWEST_ORIGINS - 1
  if #panel < needed then
    fail("too few weeks: a window of %d and a horizon of %d need %d, but there are %d", Windows.span(layout),
      settings.horizon, needed, #panel)
  end
  return layout
end

---@param definition table
---@param group influa.Group
---@param first integer day
---@param layout influa.WindowLayout
---@param settings table
---@param previous? table this group's part of an earlier fit
---@return table part `states` is false when the group has no complete window
local function fit_group(definition, group, first, layout, settings, previous)
  local channels = previous and previous.channels
    or settings.best_covariates
      and groups.best_channels(group.values, layout.series, settings.best_covariates, settings.horizons[1])
  local windows, future, left_out = Windows.training(groups.keep_channels(group.values, channels),
    first, layout, settings.horizon)
  local usable = #windows.days > 0 and Windows.complete(future):sum():item() > 0
  local strategy = strategies[settings.strategy]
  local states = usable and strategy.fit(teacher(definition, settings, previous and previous.states), windows, future)
  return { states = states, channels = channels, left_out = left_out }
end

--- A warm fit keeps the earlier one's scalers, places and window, so that its weights still mean the same.
---@param definition table
---@param panel influa.Panel
---@param settings table
---@param previous? table
---@return table
local function fit(definition, panel, settings, previous)
  local state = previous and list.merge(previous) or {
    layout = layout_for(definition, panel, settings),
    transform = transforms.fit(panel, settings.transform),
    locations = groups.usable_locations(panel, settings.places),
  }
  state.layout.series, state.parts = settings.places == "joint" and #state.locations or 1, {}
  local all, left_out = groups.split(transforms.apply(state.transform, panel:without_releases()), settings.places, state.locations), 0
  for i, part in ipairs(jobs.map(all, function(group)
    return fit_group(definition, group, panel.first, state.layout, settings, previous and previous.parts[group.name])
  end, { label = "locations", name = function(group) return group.name end })) do
    state.parts[all[i].name], left_out = part.states and part or nil, left_out + part.left_out
  end
  if not next(state.parts) then
    fail("there are no %d weeks in a row without a missing value; try a shorter window or horizon",
      Windows.span(state.layout) + settings.horizon)
  end
  if left_out > 0 then
    log.warn("%s: %d training windows with missing values were left out", definition.name, left_out)
  end
  return state
end

--- Gaps inside the last window are filled from the past. A place without its latest week gets no forecast.
---@param definition table
---@param state table
---@param panel influa.Panel
---@param settings table
---@return influa.Tensor
local function predict(definition, state, panel, settings)
  local span, horizons = Windows.span(state.layout), #settings.horizons
  if #panel < span then fail("too few weeks: the window needs %d, but there are %d", span, #panel) end
  local recent = transforms.apply(state.transform, panel:without_releases():slice(-span - GAP_FILL_WEEKS))
  local values = tensor.full({ horizons, #panel.locations }, 0 / 0)
  for _, group in ipairs(groups.split(recent, settings.places, state.locations)) do
    local part = state.parts[group.name]
    if part then
      local windows = Windows.at_origin(groups.keep_channels(group.values, part.channels),
        panel:day(#panel), state.layout)
      local steps = strategies[settings.strategy].predict(teacher(definition, settings), part.states, windows)
      groups.put(values, group, steps:transpose(1, 2):reshape { horizons, -1 })
    end
  end
  values = transforms.invert(state.transform, values, panel.locations)
  return tensor.where(panel:target()[-1]:known(), values, 0 / 0):transpose()
end

--- Registers a window learner as a model, with every strategy, transform and feature, and returns its constructor.
--- `fit(examples, options)` gets x (examples, window, channels) and y (examples, outputs), and returns plain data.
--- `predict(state, x, options)` returns (examples, outputs). `window` is the model's usual window, and `dtype` is x's.
--- An optional `explain(state, x, output)` returns a weight for each input of one example.
---@param given { name: string, options: table?, window: integer?, dtype: string?, fit: function, predict: function }
---@return fun(options?: table): influa.Model
function learner.define(given)
  local definition = options.check("define_learner", given, DEFINITION)
  return Model.define {
    name = definition.name,
    options = options.with_defaults(RULES, definition.options),
    fit = function(...) return fit(definition, ...) end,
    predict = function(...) return predict(definition, ...) end,
    explain = definition.explain and function(...) return explain(definition, ...) end,
  }
end

return learner
