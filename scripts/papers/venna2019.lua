--- Venna, Tavanaei, Gottumukkala, Raghavan, Maida and Nichols (2019), "A novel data-driven model for real-time
--- influenza forecasting", IEEE Access 7. An LSTM corrected by weather and neighbours, against ARIMA and a SIRS filter.
local influa = require "influa"
local list, models, tensor, weather = influa.list, influa.models, influa.tensor, influa.weather

local study = influa.study("venna2019", "Venna et al. (2019): an LSTM corrected by weather and neighbours",
  function(parser)
  parser:option("--level", "The ten HHS regions, or six cities.", "region"):choices { "region", "city" }
end)
local options = study.options

local REGION_STATIONS = { -- GHCN stations USW000..., by HHS region
  { 14739, 14742, 14764 }, { 94728, 14733, 14792 }, { 13739, 94823, 13740 }, { 13874, 12842, 13897, 93874 },
  { 94846, 94847, 14922 }, { 3927, 12960, 13970, 13958, 12921 }, { 3947, 13994, 14933 }, { 3017, 24127, 24011 },
  { 93134, 23271, 23183 }, { 24233, 24131, 24232 },
}
local CITIES = { -- latitude, longitude, station; Gulfport's stands in for New Orleans
  ["Austin, TX"] = { 30.27, -97.74, 13958 }, ["Dallas, TX"] = { 32.78, -96.80, 3927 },
  ["Houston, TX"] = { 29.76, -95.37, 12960 }, ["San Antonio, TX"] = { 29.42, -98.49, 12921 },
  ["Baton Rouge, LA"] = { 30.45, -91.19, 13970 }, ["New Orleans, LA"] = { 29.95, -90.07, 93874 },
}

--- Weekly tmax, tmin (F) and prcp. The sample has no weather, so it is simulated as a yearly wave with noise.
---@param flu influa.Panel
---@return influa.Panel
local function read_weather(flu)
  local variables, stations = { "tmax", "tmin", "prcp" }, {}
  if options.sample then
    local noise = influa.random.with_seed(options.seed, tensor.normal, { #flu, #flu.locations, 3 })
    local wave = (tensor.range(1, #flu):reshape { -1, 1, 1 } * (2 * math.pi / 52.18)):cos()
    return flu:with {
      values = (tensor { 58, 40, 0.1 } - wave * tensor { 20, 15, 0 } + noise * tensor { 5, 4, 0.05 }):maximum(0),
      variables = variables,
    }
  end
  for _, place in ipairs(flu.locations) do
    stations[place] = list.map(CITIES[place] and { CITIES[place][3] } or REGION_STATIONS[tonumber(place:match("%d+"))],
      function(id)
      return influa.datasets.path("weather", ("USW%08d.csv"):format(id))
    end)
  end
  return weather.weekly { stations = stations, variables = variables, like = flu }
end

local cities = not options.sample and options.level == "city"
local flu = options.sample and influa.read("sample")
  or cities and influa.read("google-flu-trends"):select { locations = list.keys(CITIES) }
  or influa.read("ilinet-regions", { value = "ILITOTAL" }):slice("2002w40", "2016w12")
local daily = read_weather(flu)
local kelvin = weather.kelvin(daily.values:slice(3, 1, 2))
local data = flu:join(daily:with { values = tensor.concat({ kelvin, daily.values:slice(3, 3) }, 3) })
if cities then
  local houston = { ["Houston, TX"] = influa.datasets.path("weather", "houston.csv") }
  data = data:join(weather.weekly { stations = houston, variables = { "Mean.Humidity", "CloudCover" }, like = flu })
end
-- The night's lowest temperature is close to the dew point, which gives the filter its humidity.
local humid = flu:join(daily:with {
  values = weather.absolute_humidity(kelvin:slice(3, 2)), variables = { "humidity" },
})

local lstm = models.lstm {
  window = 20, hidden = 32, features = {}, transform = { "log", "standardize" }, target = "change", loss = "mse",
  validation = 0.25, epochs = options.quick and 3 or 200, patience = 20,
}
local function corrected(stages)
  return models.corrected { model = lstm, stages = stages, transform = "log", coordinates = cities and CITIES or nil }
end
local entries = study:choose {
  { "persistence", "persistence" }, { "seasonal_naive", "seasonal_naive" },
  { "arima", models.arima { order = { 3, 0, 3 } } }, {
    "eakf", models.eakf { humidity = "humidity", members = options.quick and 40 or 200 },
  },
  { "auto", "auto" }, { "lstm", lstm }, { "lstm-weather", corrected "weather" }, {
    "lstm-spatial", corrected "neighbours",
  },
  { "proposed", corrected { "weather", "neighbours" } },
}

-- The last fifth is the test. Origins before its start get a fit of their own, so that none has seen a later week.
local horizons, last_training = options.horizons or list.range(1, 5), #flu - #flu // 5
local result = influa.merge(list.map(entries, function(entry)
  local own = entry[1] == "eakf" and humid or type(entry[2]) == "table" and entry[2].name == "corrected" and data or flu
  return influa.backtest {
    data = own, models = { entry }, horizons = horizons, seed = options.seed, quantiles = false,
    from = last_training + 1 - horizons[#horizons], refit = { last_training },
  }
end))
local by_place = result:score { "mape", "rmse", "rmspe", by = { "horizon", "location" }, from = last_training + 1 }
local scores = by_place:mean("location")
local means = scores:mean("horizon")
if options.sample then study:show("The weather is simulated.") end
for _, metric in ipairs { "mape", "rmse", "rmspe" } do
  local summary = scores:pivot("horizon", metric)
  table.insert(summary.values, "mean")
  for i, row in ipairs(summary) do row.mean = means[i][metric] end
  study:show(("# %s by horizon, averaged over %d places, for target weeks from %s"):format(metric:upper(),
    #flu.locations, flu:date(last_training + 1)),
    summary, influa.plot.by_horizon(scores, { metric = metric }))
end

local ran, tests = list.positions(means:column("model")), {}
for _, pair in ipairs { { "proposed", "lstm" }, { "proposed", "eakf" }, { "lstm", "arima" }, { "eakf", "arima" },
  { "proposed", "persistence" } } do
  if ran[pair[1]] and ran[pair[2]] then
    local errors = list.map(pair, function(model)
      return by_place:mean("horizon"):where({ model = model }):column("mape")
    end)
    local p, lead = influa.stats.wilcoxon(errors[1], errors[2]).p, list.mean(errors[2]) - list.mean(errors[1])
    tests[#tests + 1] = {
      comparison = table.concat(pair, " beats "), holds = lead > 0 and "yes" or "no", significant = p < 0.05 and "yes"
        or "no",
      ["MAPE lead"] = lead, p = p,
    }
  end
end
if #tests > 0 then
  study:show("# Mean MAPE, pair by pair, with Wilcoxon tests over the places",
    influa.rows({ "comparison", "holds", "significant" }, { "MAPE lead", "p" }, tests))
end

local place, training = flu.locations[1], data:slice(1, last_training)
study:show(("# Situational time lags from the lowest temperature to the flu in %s"):format(place),
  influa.stats.lag_table(training:series(place, "tmin"), training:series(place)):rows())

study:show("# Choices that the paper leaves open", [[
  One LSTM of 32 units serves all places and predicts the change in the logged, standardised count. Corrections are
  added on the log scale, and learnt from out-of-sample errors in the later half of the training weeks. Lags run from 1
  to 8 weeks, with support 0.02 and confidence 0.4. Regions are neighbours when they share a border; a city has the
  nearest three. The filter's humidity is the yearly course, in the training weeks, of what the lowest
  temperatures imply.]])

local order = means:sorted("mape")
local conclusion = ("By mean MAPE the order is %s."):format(table.concat(order:column("model"), ", "))
if not options.sample and ran.proposed and ran.lstm and ran.eakf and ran.arima then
  local failed = list.filter({ table.unpack(tests, 1, 4) }, function(test) return test.holds == "no" end)
  conclusion = ("%s The paper's order (proposed, LSTM and EAKF, ARIMA) %s; %d of its 4 gaps are significant."):format(
    conclusion, #failed == 0 and "holds" or "does not hold", #list.filter({ table.unpack(tests, 1, 4) }, function(test)
      return test.p < 0.05
    end))
end
return study:finish(result, { conclusion = conclusion, scores = scores })
