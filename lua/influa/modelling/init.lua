--- The contract that every model follows. A Model is a description: a registered name and options.
--- `fit` gives a Fitted, whose state is plain data, so workers and saved files need no help from the model.
local Fitted = require "influa.modelling.fitted"
local Forecast = require "influa.forecast"
local Panel = require "influa.data.panel"
local calibration = require "influa.modelling.calibration"
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local hindcast = require "influa.modelling.hindcast"
local inputs = require "influa.modelling.inputs"
local limits = require "influa.modelling.limits"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local random = require "influa.tensor.random"
local registry = require "influa.modelling.registry"
local unused = require "influa.modelling.unused"

---@class influa.Model
---@field name string
---@field built_in boolean
---@field given table the options that were set
---@field options table those and the defaults
---@field inputs? table<string, influa.Input> the files that it may learn from
local Model = {}
Model.__index = Model

local LEVELS = options.list(options.number(nil, 1e-6, 1 - 1e-7))

--- true for FluSight's 23 levels, false for none, or a list of levels.
Model.QUANTILES = options.rule(true, "true, false, or a list of levels between 0 and 1", function(value)
  if type(value) == "boolean" then return value end
  local levels = LEVELS.convert(value)
  if not levels or #levels == 0 then return nil end
  return list.keys(list.positions(list.map(levels, Forecast.round_level)))
end)

---@param default boolean
---@return influa.Rule
local function boolean_or_function(default)
  return options.rule(default, "true, false, or a function of the options", function(value)
    if type(value) == "boolean" or type(value) == "function" then return value end
  end)
end

local COMMON = {
  horizon = options.integer():means "The furthest week to forecast (4).",
  horizons = options.list(options.integer()):means "The weeks ahead that are wanted; by default all up to the horizon.",
  seed = options.integer(1, 0):means "Settles every random draw, in a model that makes any.",
  quantiles = Model.QUANTILES:means "The levels to forecast: FluSight's 23, none, or a list.",
  calibrate = options
    .of_type("boolean", true)
    :means "Widens or narrows the model's own quantiles to match its past errors. A distribution's only if given.",
}
local DEFINITION = {
  name = options.required(options.of_type("string")),
  about = options.of_type("string"),
  options = options.of_type("table", {}),
  fit = options.required(options.of_type("function")),
  predict = options.required(options.of_type("function")),
  explain = options.of_type("function"),
  own_quantiles = boolean_or_function(false),
  own_calibration = options.of_type("boolean", false),
  covariates = boolean_or_function(true),
  counts = boolean_or_function(false),
  matches_places = options.of_type("boolean", false),
  settle = options.of_type("function"),
  unused = options.of_type("function"),
  input_options = options.list(options.of_type("string"), {}),
  find_inputs = options.of_type("function"),
}
local USUAL_HORIZON, LONGEST_HORIZON = 4, 520
local CALIBRATION_WEEKS, CALIBRATION_FOLDS = 104, 2

--- Fills in whichever of `horizon` (the furthest) and `horizons` (those wanted) is absent.
---@param owner string
---@param settings table
function Model.settle_horizons(owner, settings)
  local wanted = settings.horizons and list.keys(list.positions(settings.horizons))
  if wanted and not settings.horizon then settings.horizon = wanted[#wanted] end
  local horizon = settings.horizon or USUAL_HORIZON
  if horizon > LONGEST_HORIZON then errors.fail("%s: the horizon can be at most %d weeks", owner, LONGEST_HORIZON) end
  local horizons = wanted or list.range(1, horizon)
  if #horizons == 0 or horizons[#horizons] > horizon then
    errors.fail("%s: horizons %s do not lie within horizon %d", owner, options.show(horizons), horizon)
  end
  settings.horizon = horizon
  settings.horizons = horizons
end

---@param definition influa.Definition
---@param given? table
---@param found? table inputs that have been read already
---@return influa.Model
local function build(definition, given, found)
  local settings = options.check(definition.name, given, definition.rules)
  settings.levels = settings.quantiles or nil
  if settings.quantiles == true then settings.levels = Forecast.LEVELS end
  Model.settle_horizons(definition.name, settings)
  if definition.settle then definition.settle(settings, given or {}) end
  local model = { name = definition.name, built_in = definition.built_in, given = list.merge(given) }
  model.options = settings
  if definition.find_inputs then model.inputs = definition.find_inputs(settings, found) end
  return setmetatable(model, Model)
end

---@param name string
---@param given? table
---@return influa.Model
function Model.new(name, given) return build(registry.definition(name), given) end

--- A built-in model, even if a user's has its name: for the parts of another.
---@param name string
---@param given? table
---@param found? table inputs that have been read already
---@return influa.Model
function Model.part(name, given, found) return build(registry.definition(name, true), given, found) end

--- Registers a model and returns its constructor. `fit(panel, options, previous_state?)` returns plain data, and
--- `predict(state, panel, options)` a tensor or nested lists: locations x `options.horizons`.
--- With `own_quantiles`, `predict` also returns (locations, horizons, `options.levels`) when there are levels, and
--- may add sample paths (locations, horizons, any). `counts = true` rounds them all to whole numbers.
--- `options` gives each option's default, or a rule from `influa.options`. `covariates = false` says that the model
--- uses none, so that a user who gives some is warned. `matches_places = true` says that `predict` finds its
--- places by name; otherwise other places than the fit's draw a warning. `about` is a sentence for `influa models`.
---@param given table
---@return fun(options?: table): influa.Model
function Model.define(given)
  local definition = options.check("define", given, DEFINITION)
  definition.rules = options.with_defaults(COMMON, definition.options)
  definition.constructor = function(chosen)
    return build(registry.definition(definition.name, definition.built_in), chosen)
  end
  registry.add(definition)
  return definition.constructor
end

--- A model from a model or its name.
---@param value any
---@return influa.Model?
function Model.from(value)
  if type(value) == "string" then return Model.new(value) end
  if getmetatable(value) == Model then return value end
  return nil
end

--- The option rule for a model inside another.
---@param default? string
---@return influa.Rule
function Model.rule(default) return options.rule(default, "a model or a model's name", Model.from) end

--- What was registered under the model's name.
---@return influa.Definition
function Model:definition() return registry.definition(self.name, self.built_in) end

--- Whether the model gives quantiles of its own, rather than getting them from its past errors.
---@return boolean
function Model:has_own_quantiles()
  local own = self:definition().own_quantiles
  if type(own) == "function" then return own(self.options) end
  return own
end

--- Whether the model forecasts only whole numbers.
---@return boolean
function Model:forecasts_counts()
  local counts = self:definition().counts
  if type(counts) == "function" then return counts(self.options) end
  return counts
end

--- Whether an option's value is a model, or a list of them.
---@param value any
---@return boolean
local function holds_models(value)
  if type(value) ~= "table" then return false end
  return getmetatable(value) == Model or getmetatable(rawget(value, 1)) == Model
end

--- The same model with some options changed.
---@param changes table
---@return influa.Model
function Model:with(changes)
  local given = list.merge(self.given)
  for key in pairs(given) do -- a model that was given by name is built already, and has read its inputs
    if holds_models(self.options[key]) then given[key] = self.options[key] end
  end
  local definition = self:definition()
  local needs_other_inputs = list.find(definition.input_options, function(key) return changes[key] ~= nil end)
  if needs_other_inputs then return build(definition, list.merge(given, changes)) end
  return build(definition, list.merge(given, changes), self.inputs)
end

--- The model set to forecast these horizons. It keeps its own seed if it has one, and a longer horizon to train for.
---@param run table horizon, horizons, seed and quantiles
---@return influa.Model
function Model:for_run(run)
  return self:with {
    horizon = math.max(self.given.horizon or 0, run.horizon),
    horizons = run.horizons,
    seed = self.given.seed or run.seed,
    quantiles = run.quantiles,
  }
end

--- The model as it is run to a season's end. There are too few past seasons to calibrate that far by refitting.
---@return influa.Model
function Model:for_season()
  local calibrates_by_refits = self:has_own_quantiles() and not self:definition().own_calibration
  return calibrates_by_refits and self:with { calibrate = false } or self
end

--- Learns intervals from forecasts of the last two years, or the last half, of the panel. When the series is too
--- short for the model to make any, the errors of persistence stand in.
---@param model influa.Model
---@param panel influa.Panel
---@return table?
local function calibrate(model, panel)
  local settings, has_own = model.options, model:has_own_quantiles()
  if not settings.levels or (has_own and not settings.calibrate) then return nil end
  if has_own and model:definition().own_calibration then return nil end
  local uncalibrated = model:with { calibrate = false, quantiles = has_own and settings.levels }
  local first = math.max(#panel // 2, #panel - CALIBRATION_WEEKS)
  local plan = { first = first, folds = CALIBRATION_FOLDS, purpose = "intervals" }
  local past, problem = hindcast(uncalibrated, panel, plan)
  if past then return calibration.learn(past, panel, settings.levels) end
  if has_own then
    log.warn_of(problem, "%s: its intervals are not calibrated, since it made no forecast of past weeks", model.name)
    return nil
  end
  log.warn_of(problem, "%s: its intervals are persistence's, since it made no forecast of past weeks", model.name)
  local persistence = Model.part("persistence", { horizons = settings.horizons, quantiles = false })
  past = hindcast(persistence, panel, { first = 1, folds = 1, purpose = "intervals" })
  return past and calibration.learn(past, panel, settings.levels)
end

--- Learns from a panel, and returns a new object; the model stays as it was.
--- With an earlier fit of the same model the fit is warm: it may keep that one's scalers and choices, and start from
--- its weights.
---@param panel influa.Panel
---@param previous? influa.Fitted
---@return influa.Fitted
function Model:fit(panel, previous)
  Panel.check(panel, "fit")
  if previous then
    local is_ours = getmetatable(previous) == Fitted and previous.model.name == self.name
    if not is_ours or previous.last_day > panel:day(#panel) then
      errors.fail("fit: a warm start needs a fit of the same model on no later weeks")
    end
  end
  local definition, seed = self:definition(), random.derive(self.options.seed, "fit")
  local fitted = Fitted.new {
    model = self,
    variables = panel.variables,
    locations = panel.locations,
    leads = panel.leads,
    last_day = panel:day(#panel),
    calibration = previous and previous.calibration,
  }
  errors.within(self.name, random.with_seed, seed, function()
    unused.warn(self, panel)
    if self:forecasts_counts() then limits.check_counts(panel) end
    local state, used = definition.fit(panel, self.options, previous and previous.state, self.inputs)
    fitted.state = state
    if definition.find_inputs then fitted.inputs = used end
  end)
  fitted.inputs = Fitted.inputs_within(fitted)
  if not fitted.calibration then fitted.calibration = random.with_seed(seed, calibrate, self, panel) end
  return fitted
end

---@return string
function Model:__tostring() return self.name .. " " .. options.show(self.given) end

-- Stored with every option spelt out, so that a file does not depend on the defaults of the day.
codec.register("Model", Model, function(stored)
  if type(stored.options) ~= "table" then errors.fail("a model has no options") end
  stored.options.levels = nil -- worked out again
  local definition = registry.definition(stored.name, stored.built_in == true or registry.is_reserved(stored.name))
  local model = build(definition, stored.options, inputs.are_held(stored.inputs) and stored.inputs or nil)
  if type(stored.given) == "table" then model.given = stored.given end
  return model
end)

return Model
