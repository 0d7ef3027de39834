--- Venna, Tavanaei, Gottumukkala, Raghavan, Maida and Nichols (2019), "A novel data-driven model for real-time
--- influenza forecasting", IEEE Access 7. An LSTM corrected by weather and neighbours, against ARIMA and a SIRS filter.
local data = require "venna2019.data"
local figures = require "venna2019.figures"
local influa = require "influa"
local paper = require "venna2019.paper"
local setup = require "venna2019.setup"
local list = influa.list

---@param parser table
local function add_options(parser)
  parser:option("--level", "The ten HHS regions, six cities, or both.", "both"):choices { "region", "city", "both" }
end

local TITLE = "Venna et al. (2019): an LSTM corrected by weather and neighbours"
local study = influa.study("venna2019", TITLE, add_options, 5)
local options = study.options

local METRICS = { "mape", "rmse", "rmspe" }

local horizons = options.horizons or list.range(1, 5)
local levels = options.level == "both" and { "region", "city" } or { options.level }
if options.sample then levels = { "sample" } end
if options.level == "city" and options.sample then
  influa.options.warn_unused("venna2019", options, { level = "the sample has its own places" })
end

--- Lists the places in which each weather variable is missing.
---@param weather influa.Panel
local function show_missing_weather(weather)
  for _, variable in ipairs(data.WEATHER) do
    local missing = list.filter(
      weather.locations,
      function(place)
        return not list.contains(weather.variables, variable) or not weather:series(place, variable):known():any()
      end
    )
    local where = #missing == #weather.locations and "any place" or table.concat(missing, "; ")
    local template = "There is no %s for %s, so the corrections do without it."
    if #missing > 0 then study:show(template:format(variable, where)) end
  end
end

---@param by_seed influa.Rows by horizon and seed
---@param first_target string
---@param level venna2019.Level
local function show_scores(by_seed, first_target, level)
  local template = "Averaged over the places and the seeds, for target weeks from %s. "
    .. "sd is the standard deviation of the mean over the seeds."
  study:exhibit(level.error_figure, "Errors by horizon in " .. level.places, template:format(first_target))
  local charts = {}
  for _, metric in ipairs(METRICS) do
    local scores, means = by_seed:spread("seed", metric), by_seed:mean("horizon"):spread("seed", metric)
    local summary = scores:pivot("horizon", metric)
    list.extend(summary.values, { "mean", "sd" })
    for i, row in ipairs(summary) do
      row.mean = means[i][metric]
      row.sd = means[i].sd
    end
    study:show(metric:upper() .. ":", summary)
    table.insert(charts, influa.plot.by_horizon(scores))
  end
  study:show(table.unpack(charts))
end

---@param dataset venna2019.Data
local function show_lags(dataset)
  local place = dataset.flu.locations[1]
  local training = dataset.with_weather:slice(1, setup.last_training(dataset.flu))
  local lags = influa.stats.lag_table(training:series(place, "lowest temperature"), training:series(place))
  study:show(("# Situational time lags from the lowest temperature to the flu in %s"):format(place), lags:rows())
end

--- Runs and shows the study for one kind of place.
---@param name "region"|"city"|"sample"
---@return influa.StudyPart
local function run_level(name)
  local level, dataset = paper.LEVELS[name], data.read(name, options.seed)
  local entries = study:choose(setup.entries(dataset, options))
  local result = study:run(entries, function(chosen, seed) return setup.backtest(chosen, dataset, horizons, seed) end)
  local first_target = setup.last_training(dataset.flu) + 1
  local detailed = result:score(list.merge(METRICS, { by = { "horizon", "location", "seed" }, from = first_target }))
  local by_seed = detailed:mean("location")

  study:exhibit({ "Figure 4", "Figure 5" }, "The data of " .. level.places, figures.of_data(dataset, level))
  if name == "sample" then study:show("The weather is simulated.") end
  show_missing_weather(dataset.with_weather)
  show_scores(by_seed, dataset.flu:date(first_target), level)
  study:exhibit(level.forecast_figure, "A year of forecasts in " .. level.places, figures.of_forecasts(result, level))
  local test = { metric = "mape", over = "location", heading = "The paper's claims in " .. level.places }
  local verdicts = study:judge(paper.CLAIMS, detailed, test)
  show_lags(dataset)
  local scores = by_seed:mean("seed")
  local order = table.concat(scores:mean("horizon"):sorted("mape"):column("model"), ", ")
  local conclusion = ("In %s, by mean MAPE the order is %s. %s"):format(level.places, order, verdicts)
  return { name = name, result = result, scores = scores, conclusion = conclusion }
end

local parts = list.map(levels, run_level)
if not next(study.is_seeded) then
  influa.options.warn_unused("venna2019", options, { quick = "it shortens only the LSTMs and the filter" })
end
study:account_for(paper.ACCOUNT)
return study:finish_parts(parts)
