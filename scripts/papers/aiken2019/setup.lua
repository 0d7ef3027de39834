--- The study's models, and its backtest under each protocol.
local gru_with_searches = require "aiken2019.gru_with_searches"
local influa = require "influa"
local look_ahead = require "common.look_ahead"
local list, models = influa.list, influa.models

local setup = {}

local WEEKS_BETWEEN_RESTARTS = { gru = 13, others = 50 }
local SHARED = { window = 52, transform = "minmax", target = "level", features = {}, strategy = "msop" }

local GRU_LAYERS = { hidden = 5, initial_weights = "keras" }
local GRU_TRAINING = { places = "joint", loss = "mse", rate = 0.001, batch = 32, shuffle = false, validation = 0 }
local AS_WRITTEN = { layers = { dropout = 0.3 }, training = { optimizer = "sgd", epochs = 1000 } }
local AUTHORS_CODE = { layers = { input_dropout = 0.3 }, training = { optimizer = "adam", epochs = 700 } }

--- The batches and the initial weights are those of the authors' code. selection.lua chose the warm-start epochs.
---@param options table the study's options
---@return table layers, table training
local function gru_options(options)
  local source = options.as_written and AS_WRITTEN or AUTHORS_CODE
  local training = list.merge(SHARED, GRU_TRAINING, source.training)
  if not options.exact then training.warm_epochs = 60 end
  if options.quick then training.epochs = 100 end
  return list.merge(GRU_LAYERS, source.layers), training
end

---@param options table the study's options
---@return table[] entries pairs of a name and a model
function setup.entries(options)
  local layers, training = gru_options(options)
  return {
    { "persistence", models.persistence() },
    { "seasonal_naive", models.seasonal_naive() },
    { "ar", models.ar(SHARED) },
    { "lr", models.network_ar(SHARED) },
    { "rf", models.forest(SHARED) },
    { "gru", models.gru(training):with(layers), seeded = true },
    { "ar-gt", models.ar(SHARED) },
    { "lr-gt", models.network_ar(SHARED) },
    { "rf-gt", models.forest(SHARED) },
    { "gru-gt", gru_with_searches(training):with { layers = layers, best_covariates = 10 }, seeded = true },
    { "auto", models.auto(), optional = options.protocol == "published" or options.quick },
    { "auto-gt", models.auto(), optional = true },
  }
end

---@param entry table a name and a model
---@return boolean
function setup.uses_searches(entry) return entry[1]:find("%-gt$") ~= nil end

--- How many of the last weeks are forecast at every horizon.
---@param options { quick: boolean? }
---@return integer
function setup.weeks_scored(options) return options.quick and 13 or 200 end

---@param entry table a name and a model
---@param panel influa.Panel
---@param horizon integer
---@param options table
---@return influa.Result
local function backtest_one(entry, panel, horizon, options)
  local last_origin = #panel - horizon
  local settings = {
    data = panel,
    models = { entry },
    horizons = horizon,
    from = panel:date(last_origin - setup.weeks_scored(options) + 1), -- a position below 0 would count from the end
    to = panel:date(last_origin),
    refit = 1,
    quantiles = false,
    seed = options.seed,
  }
  local kind = entry[2].name:find("^gru") and "gru" or "others"
  if not options.exact then settings.restart = WEEKS_BETWEEN_RESTARTS[kind] end
  if options.protocol ~= "published" then return influa.backtest(settings) end
  return look_ahead.backtest(settings, horizon - 1) -- the authors train up to the week before the predicted one
end

---@param entries table[]
---@param data aiken2019.Data
---@param options table the study's options, with the horizons and this run's seed
---@return influa.Result
function setup.backtest(entries, data, options)
  local results = {}
  for _, entry in ipairs(entries) do
    for _, horizon in ipairs(options.horizons) do
      table.insert(
        results,
        backtest_one(entry, data:for_horizon(horizon, setup.uses_searches(entry)), horizon, options)
      )
    end
  end
  return influa.merge(results)
end

return setup
