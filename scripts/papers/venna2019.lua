--- Venna, Tavanaei, Gottumukkala, Raghavan, Maida and Nichols (2019), "A novel data-driven model for real-time
--- influenza forecasting", IEEE Access 7. An LSTM corrected by weather and neighbours, against ARIMA and a SIRS filter.
local influa = require "influa"
local list, models, tensor, weather = influa.list, influa.models, influa.tensor, influa.weather

---@param parser table
local function add_options(parser)
  parser:option("--level", "The ten HHS regions, or six cities.", "region"):choices { "region", "city" }
end

local TITLE = "Venna et al. (2019): an LSTM corrected by weather and neighbours"
local study = influa.study("venna2019", TITLE, add_options)
local options = study.options

---@type table<string, integer[]>
local REGION_STATIONS = { -- GHCN stations USW000..., by the HHS region's number
  ["1"] = { 14739, 14742, 14764 },
  ["2"] = { 94728, 14733, 14792 },
  ["3"] = { 13739, 94823, 13740 },
  ["4"] = { 13874, 12842, 13897, 93874 },
  ["5"] = { 94846, 94847, 14922 },
  ["6"] = { 3927, 12960, 13970, 13958, 12921 },
  ["7"] = { 3947, 13994, 14933 },
  ["8"] = { 3017, 24127, 24011 },
  ["9"] = { 93134, 23271, 23183 },
  ["10"] = { 24233, 24131, 24232 },
}
---@type table<string, { [1]: number, [2]: number, [3]: integer }>
local CITIES = { -- latitude, longitude, station; Gulfport's stands in for New Orleans
  ["Austin, TX"] = { 30.27, -97.74, 13958 },
  ["Dallas, TX"] = { 32.78, -96.80, 3927 },
  ["Houston, TX"] = { 29.76, -95.37, 12960 },
  ["San Antonio, TX"] = { 29.42, -98.49, 12921 },
  ["Baton Rouge, LA"] = { 30.45, -91.19, 13970 },
  ["New Orleans, LA"] = { 29.95, -90.07, 93874 },
}
local WEATHER = { "tmax", "tmin", "prcp" } -- the temperatures are in Fahrenheit
local METRICS = { "mape", "rmse", "rmspe" }
local COMPARISONS = { -- the better model first; the paper's order is made of all but the last
  { "proposed", "lstm" }, { "proposed", "eakf" }, { "lstm", "arima" }, { "eakf", "arima" },
  { "proposed", "persistence" },
}
local PAPERS_GAPS, SIGNIFICANCE = 4, 0.05

---@type integer[]
local horizons = options.horizons or list.range(1, 5)
local of_cities = options.level == "city" and not options.sample
if options.level == "city" and options.sample then
  influa.options.warn_unused("venna2019", options, { level = "the sample has its own places" })
end

---@return influa.Panel
local function read_flu()
  if options.sample then return influa.read("sample") end
  if of_cities then return influa.read("google-flu-trends"):select { locations = list.keys(CITIES) } end
  return influa.read("ilinet-regions", { value = "ILITOTAL" }):slice("2002w40", "2016w12")
end

--- The sample has no weather, so it is simulated as a yearly wave with noise.
---@param flu influa.Panel
---@return influa.Panel
local function simulate_weather(flu)
  local means, amplitudes, spreads = tensor { 58, 40, 0.1 }, tensor { 20, 15, 0 }, tensor { 5, 4, 0.05 }
  local noise = influa.random.with_seed(options.seed, tensor.normal, { #flu, #flu.locations, #WEATHER })
  local weeks = tensor.range(1, #flu):reshape { -1, 1, 1 }
  local wave = (weeks * (2 * math.pi / 52.18)):cos()
  local values = means - wave * amplitudes + noise * spreads
  return flu:with { values = values:maximum(0), variables = WEATHER }
end

---@param station integer
---@return string path
local function station_file(station) return influa.datasets.path("weather", ("USW%08d.csv"):format(station)) end

---@param place string
---@return string[] paths
local function station_files(place)
  if of_cities then return { station_file(CITIES[place][3]) } end
  local region = assert(place:match("%d+"))
  return list.map(REGION_STATIONS[region], station_file)
end

---@param flu influa.Panel
---@return influa.Panel
local function read_weather(flu)
  if options.sample then return simulate_weather(flu) end
  local stations = {}
  for _, place in ipairs(flu.locations) do stations[place] = station_files(place) end
  return weather.weekly { stations = stations, variables = WEATHER, like = flu }
end

local flu = read_flu()
local weekly = read_weather(flu)
local kelvin = weather.kelvin(weekly.values:slice(3, 1, 2)) --[[@as influa.Tensor]]
local rain = weekly.values:slice(3, 3)
local with_weather = flu:join(weekly:with { values = tensor.concat({ kelvin, rain }, 3) })
if of_cities then
  local stations = { ["Houston, TX"] = influa.datasets.path("weather", "houston.csv") }
  local houston = weather.weekly { stations = stations, variables = { "Mean.Humidity", "CloudCover" }, like = flu }
  with_weather = with_weather:join(houston)
end
-- The night's lowest temperature is close to the dew point, which gives the filter its humidity.
local humidity = weather.absolute_humidity(kelvin:slice(3, 2))
local with_humidity = flu:join(weekly:with { values = humidity, variables = { "humidity" } })
local data_with_covariates = { eakf = with_humidity, ["lstm-weather"] = with_weather, proposed = with_weather }

local lstm = models.lstm {
  window = 20, hidden = 32, features = {}, transform = { "log", "standardize" }, target = "change", loss = "mse",
  validation = 0.25, epochs = options.quick and 3 or 200, patience = 20,
}

---@param stages string[]
---@return influa.Model
local function corrected(stages)
  local settings = { model = lstm, stages = stages, transform = "log" }
  if of_cities and list.contains(stages, "neighbours") then settings.coordinates = CITIES end
  return models.corrected(settings)
end

local entries = study:choose {
  { "persistence", "persistence" },
  { "seasonal_naive", "seasonal_naive" },
  { "arima", models.arima { order = { 3, 0, 3 }, covariates = false } },
  { "eakf", models.eakf { humidity = "humidity", members = options.quick and 40 or 200 } },
  { "auto", "auto" },
  { "lstm", lstm },
  { "lstm-weather", corrected { "weather" } },
  { "lstm-spatial", corrected { "neighbours" } },
  { "proposed", corrected { "weather", "neighbours" } },
}
local NEVER_SHORTENED = list.positions { "persistence", "seasonal_naive", "arima", "auto" }
if list.all(entries, function(entry) return NEVER_SHORTENED[entry[1]] end) then
  influa.options.warn_unused("venna2019", options, { quick = "it shortens only the LSTMs and the filter" })
end

-- The last fifth is the test. Origins before its start get a fit of their own, so that none has seen a later week.
local last_training = #flu - #flu // 5
local first_target = last_training + 1

---@param entry table a name and a model
---@return influa.Result
local function backtest(entry)
  return influa.backtest {
    data = data_with_covariates[entry[1]] or flu,
    models = { entry },
    horizons = horizons,
    from = flu:date(first_target - horizons[#horizons]), -- a position below 0 would count from the end
    refit = { last_training },
    quantiles = false,
    seed = options.seed,
  }
end

---@param metric string
---@param scores influa.Rows by horizon
---@param means influa.Rows
local function show_scores(metric, scores, means)
  local summary = scores:pivot("horizon", metric)
  table.insert(summary.values, "mean")
  for i, row in ipairs(summary) do row.mean = means[i][metric] end
  local template = "# %s by horizon, averaged over %d places, for target weeks from %s"
  study:show(template:format(metric:upper(), #flu.locations, flu:date(first_target)))
  study:show(summary, influa.plot.by_horizon(scores, { metric = metric }))
end

--- Wilcoxon tests of the comparisons whose models were run.
---@param by_place influa.Rows
---@return table[] tests
local function compare(by_place)
  local tests = {}
  for _, pair in ipairs(COMPARISONS) do
    local better = by_place:where({ model = pair[1] }):column("mape")
    local worse = by_place:where({ model = pair[2] }):column("mape")
    if #better > 0 and #worse > 0 then
      local p = influa.stats.wilcoxon(better, worse).p
      local lead = list.mean(worse) - list.mean(better)
      table.insert(tests, {
        comparison = table.concat(pair, " beats "),
        holds = lead > 0 and "yes" or "no",
        significant = p < SIGNIFICANCE and "yes" or "no",
        ["MAPE lead"] = lead,
        p = p,
      })
    end
  end
  return tests
end

local function show_lags()
  local place = flu.locations[1]
  local training = with_weather:slice(1, last_training)
  local lags = influa.stats.lag_table(training:series(place, "tmin"), training:series(place))
  study:show(("# Situational time lags from the lowest temperature to the flu in %s"):format(place), lags:rows())
end

---@param means influa.Rows
---@param tests table[]
---@return string
local function conclude(means, tests)
  local order = means:sorted("mape"):column("model")
  local conclusion = ("By mean MAPE the order is %s."):format(table.concat(order, ", "))
  local ran = list.positions(means:column("model"))
  local has_papers_models = list.all({ "proposed", "lstm", "eakf", "arima" }, function(name) return ran[name] end)
  if options.sample or not has_papers_models then return conclusion end
  local gaps = list.copy(tests, PAPERS_GAPS)
  local all_hold = list.all(gaps, function(gap) return gap.holds == "yes" end)
  local significant = list.filter(gaps, function(gap) return gap.significant == "yes" end)
  local template = "%s The paper's order (proposed, LSTM and EAKF, ARIMA) %s; %d of its %d gaps are significant."
  return template:format(conclusion, all_hold and "holds" or "does not hold", #significant, PAPERS_GAPS)
end

local result = influa.merge(list.map(entries, backtest))
local detailed = result:score(list.merge(METRICS, { by = { "horizon", "location" }, from = first_target }))
local scores = detailed:mean("location")
local means = scores:mean("horizon")

if options.sample then study:show("The weather is simulated.") end
for _, metric in ipairs(METRICS) do show_scores(metric, scores, means) end
local tests = compare(detailed:mean("horizon"))
if #tests > 0 then
  study:show("# Mean MAPE, pair by pair, with Wilcoxon tests over the places")
  study:show(influa.rows({ "comparison", "holds", "significant" }, { "MAPE lead", "p" }, tests))
end
show_lags()
study:show("# Choices that the paper leaves open")
study:show [[
  One LSTM of 32 units serves all places and predicts the change in the logged, standardised count. Corrections are
  added on the log scale, and learnt from out-of-sample errors in the later half of the training weeks. Lags run from 1
  to 8 weeks, with support 0.02 and confidence 0.4. Regions are neighbours when they share a border; a city has the
  nearest three. The filter's humidity is the yearly course, in the training weeks, of what the lowest
  temperatures imply.]]
return study:finish(result, { conclusion = conclude(means, tests), scores = scores })
