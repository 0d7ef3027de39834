--- Aiken, Nguyen and Santillana (2019), "Towards the use of neural networks for influenza prediction at multiple
--- spatial resolutions". A small GRU against lassos and forests, with and without search volumes, refitted weekly.
local influa = require "influa"
local list, models, tensor = influa.list, influa.models, influa.tensor

---@param parser table
local function add_options(parser)
  parser:option("--level", "The places.", "state"):choices { "state", "city" }
  parser:option("--protocol", "'published' trains on weeks after the origin, as the authors did.", "realtime")
    :choices { "realtime", "published" }
  parser:flag("--exact", "Choose hyperparameters and train the GRU from nothing every week, not every 13.")
  parser:flag("--as-written", "Train the GRU as the paper words it: SGD, 1,000 epochs, dropout after the layer.")
end

local study = influa.study("aiken2019", "Aiken et al. (2019): a GRU against lassos and forests", add_options)
local options = study.options

local PAPERS_HORIZONS = { 1, 2, 4, 8 }
---@type table<string, table<string, number[]?>>
local AUTHORS = { -- median RMSE of the authors' published predictions at those horizons
  state = {
    ar = { 0.515, 0.714, 0.896, 1.078 }, lr = { 0.550, 0.717, 0.872, 1.020 },
    rf = { 0.550, 0.653, 0.718, 0.924 }, gru = { 0.624, 0.664, 0.705, 0.752 },
    ["ar-gt"] = { 0.528, 0.638, 0.664, 0.679 }, ["lr-gt"] = { 0.529, 0.612, 0.636, 0.655 },
    ["rf-gt"] = { 0.514, 0.563, 0.582, 0.594 }, ["gru-gt"] = { 0.676, 0.660, 0.647, 0.647 },
  },
  city = {
    ar = { 0.397, 0.627, 0.853, 0.919 }, lr = { 0.380, 0.517, 0.702, 0.857 },
    rf = { 0.422, 0.493, 0.649, 0.841 }, gru = { 0.487, 0.532, 0.615, 0.661 },
    ["ar-gt"] = { 0.406, 0.622, 0.802, 0.861 }, ["lr-gt"] = { 0.400, 0.533, 0.674, 0.749 },
    ["rf-gt"] = { 0.436, 0.522, 0.650, 0.709 }, ["gru-gt"] = { 0.675, 0.675, 0.679, 0.662 },
  },
}
---@type table<string, string>
local PROTOCOLS = {
  realtime = "Real time: every model was trained only on the weeks up to its origin.",
  published = "PUBLISHED PROTOCOL: models were trained on weeks not yet reported, so these are not real-time errors.",
}
local EXPLANATIONS = { ar = "coefficients", network_ar = "coefficients", forest = "importances", gru = "saliency" }
local BASELINES = list.positions { "persistence", "seasonal_naive" }
local QUICK_PLACES, SIMULATED_TERMS, WEEKS_BETWEEN_COLD_FITS = 6, 12, 13

local horizons = options.horizons or PAPERS_HORIZONS
local protocol = PROTOCOLS[options.protocol]
local looks_ahead = options.protocol == "published"
local weeks_scored = options.quick and 13 or 200
local dataset = options.level == "state" and "aiken-states" or "aiken-cities"

---@return influa.Panel
local function read_ili()
  if options.sample then return influa.read("sample") end
  local ili = influa.read(dataset)
  if options.level == "state" then return ili end
  local cities = influa.read_rows(influa.datasets.path(dataset, "citiesmetadata.csv"), { "city_id" })
  local names = list.map(cities, function(city) return "city" .. city.city_id end)
  return ili:slice("2004-01-04"):select { locations = names }
end

--- The sample has no searches, so they are simulated as ever noisier echoes of its cases.
---@param ili influa.Panel
---@return influa.Panel
local function simulate_searches(ili)
  local draws = influa.random.with_seed(options.seed, tensor.normal, { #ili, #ili.locations, SIMULATED_TERMS })
  local noise = draws * tensor.range(3, SIMULATED_TERMS + 2) / 10
  local terms = list.map(list.range(1, SIMULATED_TERMS), function(i) return "simulated term " .. i end)
  return ili:with { values = (ili.values + 1) * noise:exp(), variables = terms }
end

--- A variable for each search term.
---@param ili influa.Panel
---@return influa.Panel
local function read_searches(ili)
  if options.sample then return simulate_searches(ili) end
  local files = list.map(ili.locations, function(place)
    return influa.read(influa.datasets.path(dataset, "trends/" .. place .. ".csv"))
  end)
  local terms = files[1].locations -- a wide file's columns
  local volumes = list.map(files, function(file) return file:select({ locations = terms }):target() end)
  return influa.panel {
    values = tensor.stack(volumes, 2), start = files[1]:date(1), locations = ili.locations, variables = terms,
  }
end

local SHARED = { window = 52, transform = "minmax", target = "level", features = {}, strategy = "msop" }

--- selection/aiken2019.lua chose the batch order and the warm epochs, on weeks before those scored.
---@return influa.Model
local function make_gru()
  local gru = models.gru(SHARED):with {
    places = "joint", hidden = 5, loss = "mse", rate = 0.001, batch = 32, validation = 0, shuffle = false,
  }
  if options.as_written then
    gru = gru:with { optimizer = "sgd", dropout = 0.3, epochs = 1000 }
  else
    gru = gru:with { optimizer = "adam", input_dropout = 0.3, epochs = 700 }
  end
  if not options.exact then gru = gru:with { warm_epochs = 60 } end
  if options.quick then gru = gru:with { epochs = 100 } end
  return gru
end

local gru = make_gru()
local entries = study:choose {
  { "persistence", models.persistence() },
  { "seasonal_naive", models.seasonal_naive() },
  { "ar", models.ar(SHARED) },
  { "lr", models.network_ar(SHARED) },
  { "rf", models.forest(SHARED) },
  { "gru", gru },
  { "ar-gt", models.ar(SHARED) },
  { "lr-gt", models.network_ar(SHARED) },
  { "rf-gt", models.forest(SHARED) },
  { "gru-gt", gru:with { best_covariates = 10 } },
  { "auto", models.auto(), optional = looks_ahead or options.quick },
  { "auto-gt", models.auto(), optional = true },
}

---@param entry table a name and a model
---@return boolean
local function uses_searches(entry) return entry[1]:find("%-gt$") ~= nil end

local function warn_of_unused_options()
  local reasons = {}
  local learns = not list.all(entries, function(entry) return BASELINES[entry[1]] end)
  local has_gru = list.find(entries, function(entry) return entry[2].name == "gru" end)
  if options.sample and options.level == "city" then reasons.level = "the sample has its own places" end
  if not has_gru then reasons["as-written"] = "no GRU is among the models" end
  if not learns then reasons.exact = "the baselines learn nothing" end
  if looks_ahead and not learns then reasons.protocol = "the baselines learn nothing" end
  if looks_ahead and horizons[#horizons] == 1 then reasons.protocol = "the two are the same at horizon 1" end
  influa.options.warn_unused("aiken2019", list.merge(options, { ["as-written"] = options.as_written }), reasons)
end

warn_of_unused_options()
local ili = read_ili()
if options.quick then ili = ili:select { locations = list.copy(ili.locations, QUICK_PLACES) } end
local searches = list.find(entries, uses_searches) and read_searches(ili)

--- The horizon is a reporting delay, so searches are known for the target week.
---@param horizon integer
---@param with_searches boolean
---@return influa.Panel
local function data_for(horizon, with_searches)
  if with_searches and searches then return ili:join(searches, { lead = horizon }) end
  return ili
end

local all_weeks = ili -- of the backtest that is running

--- THE ONE PLACE WHERE INFLUA LOOKS AHEAD. The authors' predictions were trained on targets up to the week before
--- the predicted one, which is horizon - 1 weeks after the origin. This wrapper reaches around the backtest for them.
local looking_ahead = influa.define {
  name = "looking_ahead",
  options = { model = influa.options.any() },
  fit = function(panel, settings, previous)
    local too_many_weeks = all_weeks:slice(1, #panel + settings.horizon - 1)
    return settings.model:for_run(settings):fit(too_many_weeks, previous)
  end,
  predict = function(fitted, panel)
    local backdated = list.merge(fitted, { last_day = panel:day(#panel) }) -- or it would refuse to look ahead
    setmetatable(backdated, getmetatable(fitted))
    return backdated:predict(panel)
  end,
}

---@param entry table a name and a model
---@return table entry
local function under_protocol(entry)
  if looks_ahead then return { entry[1], looking_ahead { model = entry[2] } } end
  return entry
end

---@param chosen table[] entries
---@param horizon integer
---@param with_searches boolean
---@return influa.Result
local function backtest(chosen, horizon, with_searches)
  all_weeks = data_for(horizon, with_searches)
  local last_origin = #ili - horizon
  local settings = {
    data = all_weeks,
    models = list.map(chosen, under_protocol),
    horizons = horizon,
    from = ili:date(last_origin - weeks_scored + 1), -- a position below 0 would count from the end
    to = ili:date(last_origin),
    refit = 1,
    quantiles = false,
    seed = options.seed,
  }
  if not options.exact then settings.restart = WEEKS_BETWEEN_COLD_FITS end
  return influa.backtest(settings)
end

---@return influa.Result
local function backtest_all()
  local results = {}
  for _, with_searches in ipairs { false, true } do
    local chosen = list.filter(entries, function(entry) return uses_searches(entry) == with_searches end)
    if #chosen > 0 then
      for _, horizon in ipairs(horizons) do table.insert(results, backtest(chosen, horizon, with_searches)) end
    end
  end
  local result = influa.merge(results)
  result.protocol = protocol
  return result
end

local function show_refitting()
  if options.exact then
    study:show("Every weekly fit starts from nothing.")
  else
    study:show [[
      Models are refitted every week. Every 13 weeks they start from nothing; in between they keep their scalers and
      hyperparameters, and the GRU trains 60 more epochs. --exact does neither.]]
  end
end

---@param summary influa.Rows a row for each model; gets a column for each of the paper's horizons that was run
local function add_authors_figures(summary)
  for i, horizon in ipairs(PAPERS_HORIZONS) do
    if list.contains(horizons, horizon) then
      local column = "authors' " .. horizon
      table.insert(summary.values, column)
      for _, row in ipairs(summary) do
        local theirs = AUTHORS[options.level][row.model]
        if theirs then row[column] = theirs[i] end
      end
    end
  end
end

---@param scores influa.Rows by horizon
---@param by_place influa.Rows by horizon and location
local function show_scores(scores, by_place)
  local summary = scores:pivot("horizon")
  if not options.sample and not options.quick then add_authors_figures(summary) end
  study:show(("# Median RMSE of %d places by horizon, over the last %d weeks"):format(#ili.locations, weeks_scored))
  study:show(summary, influa.plot.by_horizon(scores))
  for _, horizon in ipairs(horizons) do
    local title = "RMSE across places at horizon " .. horizon
    study:show(influa.plot.violins(by_place:where { horizon = horizon }, { title = title }))
  end
end

---@param scores influa.Rows by horizon
---@param by_place influa.Rows by horizon and location
local function show_tests(scores, by_place)
  local rivals = scores:filter(function(row) return row.model ~= "persistence" end)
  local has_persistence = #rivals < #scores
  if #rivals == 0 or not has_persistence then return end
  local tests = {}
  for i, row in ipairs(rivals) do
    local own = by_place:where({ model = row.model, horizon = row.horizon }):column("rmse")
    local persistence = by_place:where({ model = "persistence", horizon = row.horizon }):column("rmse")
    local test = influa.stats.wilcoxon(own, persistence)
    tests[i] = { model = row.model, horizon = row.horizon, test = ("%g (%.1g)"):format(test.statistic, test.p) }
  end
  study:show("# Wilcoxon signed-rank tests against persistence: W (p)")
  study:show(influa.rows({ "model", "horizon" }, { "test" }, tests):pivot("horizon"))
end

---@param task { entry: table, horizon: integer, place: string }
---@return influa.Rows
local function explain_final_fit(task)
  local data = data_for(task.horizon, uses_searches(task.entry)):slice(1, #ili - task.horizon)
  local model = task.entry[2]:with { horizons = task.horizon, quantiles = false, seed = options.seed }
  return influa.explain(model:fit(data), data, { location = task.place })
end

--- For one place, at the nearest and the furthest horizon.
local function show_explanations()
  local place = list.contains(ili.locations, "PA") and "PA" or ili.locations[1]
  local tasks = {}
  for _, entry in ipairs(entries) do
    local kind = EXPLANATIONS[entry[2].name]
    if kind then
      for _, horizon in ipairs(list.distinct { horizons[1], horizons[#horizons] }) do
        local title = ("%s %s, horizon %d"):format(entry[1], kind, horizon)
        table.insert(tasks, { entry = entry, horizon = horizon, place = place, title = title })
      end
    end
  end
  study:show(("# What the final fits for %s rely on, as heat maps"):format(place))
  local explanations = influa.jobs.map(tasks, explain_final_fit, { label = "explanations" })
  for i, rows in ipairs(explanations) do study:show(influa.plot.heat_map(rows, { title = tasks[i].title })) end
end

---@param scores influa.Rows by horizon
---@return string
local function name_winners(scores)
  local winners = {}
  for i, horizon in ipairs(horizons) do
    local best = scores:where({ horizon = horizon }):sorted("rmse")[1]
    winners[i] = ("%s at horizon %d (%.3f)"):format(best.model, horizon, best.rmse)
  end
  return table.concat(winners, ", ")
end

local result = backtest_all()
local by_place = result:score { "rmse", by = { "horizon", "location" } }
local scores = by_place:median("location")

study:show(protocol)
show_refitting()
if options.sample and searches then study:show("The search volumes are simulated.") end
show_scores(scores, by_place)
show_tests(scores, by_place)
if options.out then show_explanations() end
study:show("# Choices that the paper leaves open")
study:show [[
  Following the authors' predictions, lr and rf keep the 10, 20 or 40 (place, lag) pairs best correlated with the
  target, and as many search series. The GRU uses Adam, batches of 32 in time order, 700 epochs and dropout on its
  inputs. Cross-validation uses 4 blocks of consecutive weeks. All of a place's search terms are candidates.]]
local conclusion = ("The lowest median RMSE is from %s. %s"):format(name_winners(scores), protocol)
return study:finish(result, { conclusion = conclusion, scores = scores })
