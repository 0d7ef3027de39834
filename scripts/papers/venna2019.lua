--- Venna, Tavanaei, Gottumukkala, Raghavan, Maida and Nichols (2019), "A novel data-driven model for real-time
--- influenza forecasting", IEEE Access 7. An LSTM corrected by weather and neighbours, against ARIMA and a SIRS filter.
local data = require "venna2019.data"
local influa = require "influa"
local paper = require "venna2019.paper"
local pictures = require "venna2019.pictures"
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

--- Says which places lack which of the weather's variables.
---@param weather influa.Panel
local function show_lacking(weather)
  for _, variable in ipairs(data.WEATHER) do
    local lacking = list.filter(
      weather.locations,
      function(place)
        return not list.contains(weather.variables, variable) or not weather:series(place, variable):known():any()
      end
    )
    local where = #lacking == #weather.locations and "any place" or table.concat(lacking, "; ")
    local template = "There is no %s for %s, so the corrections do without it."
    if #lacking > 0 then study:show(template:format(variable, where)) end
  end
end

---@param by_seed influa.Rows by horizon and seed
---@param first_target string
---@param level venna2019.Level
local function show_scores(by_seed, first_target, level)
  local template = "Averaged over the places and the seeds, for target weeks from %s. sd is that of the mean."
  study:exhibit(level.errors, "Errors by horizon in " .. level.places, template:format(first_target))
  local figures = {}
  for _, metric in ipairs(METRICS) do
    local scores, means = by_seed:spread("seed", metric), by_seed:mean("horizon"):spread("seed", metric)
    local summary = scores:pivot("horizon", metric)
    list.extend(summary.values, { "mean", "sd" })
    for i, row in ipairs(summary) do
      row.mean = means[i][metric]
      row.sd = means[i].sd
    end
    study:show(metric:upper() .. ":", summary)
    table.insert(figures, influa.plot.by_horizon(scores))
  end
  study:show(table.unpack(figures))
end

---@param set venna2019.Data
local function show_lags(set)
  local place = set.flu.locations[1]
  local training = set.with_weather:slice(1, setup.last_training(set.flu))
  local lags = influa.stats.lag_table(training:series(place, "lowest temperature"), training:series(place))
  study:show(("# Situational time lags from the lowest temperature to the flu in %s"):format(place), lags:rows())
end

--- Runs and shows the study for one kind of place.
---@param name "region"|"city"|"sample"
---@return influa.StudyPart
local function run_level(name)
  local level, set = paper.LEVELS[name], data.read(name, options.seed)
  local entries = study:choose(setup.entries(set, options))
  local result = study:run(entries, function(chosen, seed) return setup.backtest(chosen, set, horizons, seed) end)
  local first_target = setup.last_training(set.flu) + 1
  local detailed = result:score(list.merge(METRICS, { by = { "horizon", "location", "seed" }, from = first_target }))
  local by_seed = detailed:mean("location")

  study:exhibit({ "Figure 4", "Figure 5" }, "The data of " .. level.places, pictures.of_data(set, level))
  if name == "sample" then study:show("The weather is simulated.") end
  show_lacking(set.with_weather)
  show_scores(by_seed, set.flu:date(first_target), level)
  study:exhibit(level.forecasts, "A year of forecasts in " .. level.places, pictures.of_forecasts(result, level))
  local test = { metric = "mape", over = "location", heading = "The paper's claims in " .. level.places }
  local tally = study:judge(paper.CLAIMS, detailed, test)
  show_lags(set)
  local scores = by_seed:mean("seed")
  local order = table.concat(scores:mean("horizon"):sorted("mape"):column("model"), ", ")
  local conclusion = ("In %s, by mean MAPE the order is %s. %s"):format(level.places, order, tally)
  return { name = name, result = result, scores = scores, conclusion = conclusion }
end

local parts = list.map(levels, run_level)
if not next(study.is_seeded) then
  influa.options.warn_unused("venna2019", options, { quick = "it shortens only the LSTMs and the filter" })
end
study:account_for(paper.ACCOUNT)
return study:finish_parts(parts)
