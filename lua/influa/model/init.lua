--- The protocol that every model follows. A Model is a description: a registered name and options.
--- `fit` gives a Fitted, whose state is plain data, so workers and saved files need no help from the model.
local Fitted = require "influa.model.fitted"
local Forecast = require "influa.data.forecast"
local Panel = require "influa.data.panel"
local calibration = require "influa.model.calibration"
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local hindcast = require "influa.model.hindcast"
local list = require "influa.base.list"
local options = require "influa.base.options"
local random = require "influa.tensor.random"
local registry = require "influa.model.registry"

---@class influa.Model
---@field name string
---@field given table the options that were set
---@field options table those and the defaults
local Model = {}
Model.__index = Model

--- true for FluSight's 23 levels, false for none, or a list of levels.
Model.QUANTILES = options.rule(true, "true, false, or a list of levels between 0 and 1", function(value)
  if type(value) == "boolean" then return value end
  local levels = options.list(options.number(nil, 1e-6, 1 - 1e-7)).convert(value)
  return levels and levels[1] and list.keys(list.positions(list.map(levels, Forecast.round_level)))
end)

local COMMON = {
  horizon = options.integer(),
  horizons = options.list(options.integer()),
  seed = options.integer(1, 0),
  quantiles = Model.QUANTILES,
  calibrate = options.of_type("boolean", true),
}
local DEFINITION = {
  name = options.required(options.of_type("string")),
  options = options.of_type("table", {}),
  fit = options.required(options.of_type("function")),
  predict = options.required(options.of_type("function")),
  explain = options.of_type("function"),
  own_quantiles = options.of_type("boolean", false),
}
local USUAL_HORIZON, LONGEST_HORIZON = 4, 520
local CALIBRATION_WEEKS, CALIBRATION_FOLDS = 104, 2

--- Fills in whichever of `horizon` (the furthest) and `horizons` (those wanted) is absent.
---@param owner string
---@param settings { horizon: integer?, horizons: integer[]? }
function Model.settle_horizons(owner, settings)
  local wanted = settings.horizons and list.keys(list.positions(settings.horizons))
  settings.horizon = settings.horizon or wanted and wanted[#wanted] or USUAL_HORIZON
  if settings.horizon > LONGEST_HORIZON then
    errors.fail("%s: the horizon can be at most %d weeks", owner, LONGEST_HORIZON)
  end
  settings.horizons = wanted or list.range(1, settings.horizon)
  if #settings.horizons == 0 or settings.horizons[#settings.horizons] > settings.horizon then
    errors.fail("%s: horizons %s do not lie within horizon %d",
      owner, options.show(settings.horizons), settings.horizon)
  end
end

---@param name string
---@param given? table
---@return influa.Model
function Model.new(name, given)
  local settings = options.check(name, given, registry.definition(name).rules)
  settings.levels = settings.quantiles == true and Forecast.LEVELS or settings.quantiles or nil
  Model.settle_horizons(name, settings)
  return setmetatable({ name = name, given = list.merge(given), options = settings }, Model)
end

--- Registers a model and returns its constructor. `fit(panel, options, previous_state?)` returns plain data, and
--- `predict(state, panel, options)` a tensor or nested lists: locations x `options.horizons`.
--- With `own_quantiles`, `predict` also returns (locations, horizons, `options.levels`) when there are levels.
--- `options` gives each option's default, or a rule from `influa.options`.
---@param given { name: string, options: table?, fit: function, predict: function }
---@return fun(options?: table): influa.Model
function Model.define(given)
  local definition = options.check("define", given, DEFINITION)
  definition.rules = options.with_defaults(COMMON, definition.options)
  return registry.add(definition, function(chosen) return Model.new(definition.name, chosen) end)
end

--- A model from a model or its name.
---@param value any
---@return influa.Model?
function Model.from(value)
  if type(value) == "string" then return Model.new(value) end
  return getmetatable(value) == Model and value or nil
end

--- The option rule for a model inside another.
---@param default? string
---@return influa.Rule
function Model.rule(default) return options.rule(default, "a model or a model's name", Model.from) end

--- The same model with some options changed.
---@param changes table
---@return influa.Model
function Model:with(changes) return Model.new(self.name, list.merge(self.given, changes)) end

--- The model set to forecast these horizons. It keeps its own seed if it has one, and a longer horizon to train for.
---@param run { horizon: integer, horizons: integer[], seed: integer, quantiles: any }
---@return influa.Model
function Model:for_run(run)
  return self:with {
    horizon = math.max(self.given.horizon or 0, run.horizon), horizons = run.horizons, seed = self.given.seed
      or run.seed, quantiles = run.quantiles,
  }
end

--- Learns intervals from forecasts of the last two years, or the last half, of the panel. When the series is too
--- short for the model to make any, the errors of persistence stand in.
---@param model influa.Model
---@param panel influa.Panel
---@return table?
local function calibrate(model, panel)
  local settings, own = model.options, registry.definition(model.name).own_quantiles
  if not settings.levels or own and not settings.calibrate then return nil end
  local first = math.max(#panel // 2, #panel - CALIBRATION_WEEKS)
  local past = hindcast(model:with { calibrate = false, quantiles = own and settings.levels },
    panel, first, CALIBRATION_FOLDS)
  if not past and own then return nil end
  past = past or hindcast(Model.new("persistence", { horizons = settings.horizons, quantiles = false }), panel, 1, 1)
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
  if previous and (getmetatable(previous) ~= Fitted or previous.model.name ~= self.name
    or previous.last_day > panel:day(#panel)) then
    errors.fail("fit: a warm start needs a fit of the same model on no later weeks")
  end
  local seed = random.derive(self.options.seed, "fit")
  local state = errors.within(self.name, random.with_seed, seed, registry.definition(self.name).fit, panel,
    self.options, previous and previous.state)
  return Fitted.new {
    model = self, state = state, calibration = previous and previous.calibration or random.with_seed(seed, calibrate,
      self, panel), variables = panel.variables, leads = panel.leads, last_day = panel:day(#panel),
  }
end

function Model:__tostring() return self.name .. " " .. options.show(self.given) end

-- Stored with every option spelt out, so that a file does not depend on the defaults of the day.
codec.register("Model", Model, function(fields)
  if type(fields.options) ~= "table" then errors.fail("a model has no options") end
  fields.options.levels = nil -- worked out again
  local model = Model.new(fields.name, fields.options)
  model.given = type(fields.given) == "table" and fields.given or model.given
  return model
end)

return Model
