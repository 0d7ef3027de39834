--- The protocol that every model follows. A Model is a description: a registered name and options.
--- `fit` gives a Fitted, whose state is plain data, so workers and saved files need no help from the model.
local Fitted = require "influa.models.protocol.fitted"
local Panel = require "influa.data.panel"
local codec = require "influa.base.codec"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local options = require "influa.base.options"
local random = require "influa.base.random"
local registry = require "influa.models.protocol.registry"

---@class influa.Model
---@field name string
---@field given table the options that were set
---@field options table those and the defaults
local Model = {}
Model.__index = Model

local COMMON = {
  horizon = options.integer(),
  horizons = options.list(options.integer()),
  seed = options.integer(1, 0),
}
local DEFINITION = {
  name = options.required(options.of_type("string")),
  options = options.of_type("table", {}),
  fit = options.required(options.of_type("function")),
  predict = options.required(options.of_type("function")),
  explain = options.of_type("function"),
}
local USUAL_HORIZON, LONGEST_HORIZON = 4, 520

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
    errors.fail("%s: horizons %s do not lie within horizon %d", owner, options.show(settings.horizons),
      settings.horizon)
  end
end

---@param name string
---@param given? table
---@return influa.Model
function Model.new(name, given)
  local settings = options.check(name, given, registry.definition(name).rules)
  Model.settle_horizons(name, settings)
  return setmetatable({ name = name, given = list.merge(given), options = settings }, Model)
end

--- Registers a model and returns its constructor. `fit(panel, options, previous_state?)` returns plain data, and
--- `predict(state, panel, options)` a tensor or nested lists: locations x `options.horizons`.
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
---@param run { horizon: integer, horizons: integer[], seed: integer }
---@return influa.Model
function Model:for_run(run)
  return self:with {
    horizon = math.max(self.given.horizon or 0, run.horizon), horizons = run.horizons, seed = self.given.seed
      or run.seed,
  }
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
    model = self, state = state, variables = panel.variables, leads = panel.leads, last_day = panel:day(#panel),
  }
end

function Model:__tostring() return self.name .. " " .. options.show(self.given) end

-- Stored with every option spelt out, so that a file does not depend on the defaults of the day.
codec.register("Model", Model, function(fields)
  local model = Model.new(fields.name, fields.options)
  model.given = type(fields.given) == "table" and fields.given or model.given
  return model
end)

return Model
