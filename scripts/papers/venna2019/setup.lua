--- The study's split and models.
local influa = require "influa"
local list, models = influa.list, influa.models

local setup = {}

--- The position of the last training week. The last fifth of the weeks is the test set.
---@param flu influa.Panel
---@return integer position
function setup.last_training(flu) return #flu - #flu // 5 end

---@param dataset venna2019.Data
---@param options { quick: boolean? }
---@return table[] entries pairs of a name and a model
function setup.entries(dataset, options)
  local lstm = models.lstm {
    window = 20,
    hidden = 32,
    features = {},
    transform = { "log", "standardize" },
    target = "change",
    loss = "mse",
    validation = 0.25, -- of the first four fifths, so that the split is 60, 20 and 20%
    epochs = options.quick and 3 or 200,
    patience = 20,
  }
  ---@param stages string[]
  ---@return influa.Model
  local function corrected(stages)
    local settings = { model = lstm, stages = stages, transform = "log" }
    if list.contains(stages, "neighbours") then settings.coordinates = dataset.coordinates end
    return models.corrected(settings)
  end
  return {
    { "persistence", "persistence" },
    { "seasonal_naive", "seasonal_naive" },
    { "arima", models.arima { order = { 3, 0, 3 } } },
    { "eakf", models.eakf { humidity = "humidity", members = options.quick and 40 or 200 }, seeded = true },
    { "auto", "auto" },
    { "lstm", lstm, seeded = true },
    { "lstm-weather", corrected { "weather" }, seeded = true },
    { "lstm-spatial", corrected { "neighbours" }, seeded = true },
    { "proposed", corrected { "weather", "neighbours" }, seeded = true },
  }
end

--- Origins before the test set get a fit of their own, so that no fit has seen a week after its origin.
---@param entries table[]
---@param dataset venna2019.Data
---@param horizons integer[]
---@param seed integer
---@return influa.Result
function setup.backtest(entries, dataset, horizons, seed)
  local with_covariates =
    { eakf = dataset.with_humidity, ["lstm-weather"] = dataset.with_weather, proposed = dataset.with_weather }
  local last_training = setup.last_training(dataset.flu)
  return influa.merge(list.map(entries, function(entry)
    return influa.backtest {
      data = with_covariates[entry[1]] or dataset.flu,
      models = { entry },
      horizons = horizons,
      from = dataset.flu:date(last_training + 1 - horizons[#horizons]), -- a position below 0 would count from the end
      refit = { last_training },
      quantiles = false,
      seed = seed,
    }
  end))
end

return setup
