--- Aiken, Nguyen and Santillana (2019), "Towards the use of neural networks for influenza prediction at multiple
--- spatial resolutions". A small GRU against lassos and forests, with and without search volumes, refitted weekly.
local influa = require "influa"
local list, models, tensor = influa.list, influa.models, influa.tensor

local study = influa.study("aiken2019", "Aiken et al. (2019): a GRU against lassos and forests", function(parser)
  parser:option("--level", "The places.", "state"):choices { "state", "city" }
  parser:option("--protocol", "'published' trains on weeks after the origin, as the authors did.",
    "realtime"):choices { "realtime", "published" }
  parser:flag("--exact", "Choose hyperparameters and train the GRU from nothing every week, not every 13.")
  parser:flag("--as-written", "Train the GRU as the paper words it: SGD, 1,000 epochs, dropout after the layer.")
end)
local options = study.options
local published, horizons = options.protocol == "published", options.horizons or { 1, 2, 4, 8 }

local AUTHORS = { -- median RMSE of the authors' published predictions at horizons 1, 2, 4 and 8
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
local dataset = options.level == "state" and "aiken-states" or "aiken-cities"

---@return influa.Panel
local function read_ili()
  local ili = influa.read(options.sample and "sample" or dataset)
  if not options.sample and options.level == "city" then
    local cities = influa.read_rows(influa.datasets.path(dataset, "citiesmetadata.csv"), { "city_id" })
    ili = ili:slice("2004-01-04"):select {
      locations = list.map(cities, function(city) return "city" .. city.city_id end),
    }
  end
  return options.quick and ili:select { locations = table.move(ili.locations, 1, 6, 1, {}) } or ili
end

--- A variable for each search term. The sample has no searches, so they are simulated as noisy echoes of its cases.
---@param ili influa.Panel
---@return influa.Panel
local function read_searches(ili)
  if options.sample then
    local noise = influa.random.with_seed(options.seed, tensor.normal, { #ili, #ili.locations, 12 })
    local terms = list.map(list.range(1, 12), function(i) return "simulated term " .. i end)
    return ili:with { values = (ili.values + 1) * (noise * tensor.range(3, 14) / 10):exp(), variables = terms }
  end
  local files = list.map(ili.locations, function(place)
    return influa.read(influa.datasets.path(dataset, "trends/" .. place .. ".csv"))
  end)
  local terms = files[1].locations -- a wide file's columns
  local values = tensor.stack(list.map(files, function(file) return file:select({ locations = terms }):target() end), 2)
  return influa.panel { values = values, start = files[1]:date(1), locations = ili.locations, variables = terms }
end

local shared = { window = 52, transform = "minmax", target = "level", features = {}, strategy = "msop" }
-- selection/aiken2019.lua chose the batch order and the warm epochs, on weeks before those scored.
local gru = models.gru(list.merge(shared, {
  places = "joint", hidden = 5, best_covariates = 10, loss = "mse", rate = 0.001, batch = 32, validation = 0,
  shuffle = false, warm_epochs = 60,
}, options.as_written and { optimizer = "sgd", dropout = 0.3, epochs = 1000 } or {
  optimizer = "adam", input_dropout = 0.3, epochs = 700,
}))
local entries = { { "persistence", models.persistence() }, { "seasonal_naive", models.seasonal_naive() } }
for _, suffix in ipairs { "", "-gt" } do
  list.extend(entries, {
    { "ar" .. suffix, models.ar(shared) }, { "lr" .. suffix, models.network_ar(shared) },
    { "rf" .. suffix, models.forest(shared) }, { "gru" .. suffix, options.quick and gru:with { epochs = 100 } or gru },
  })
end
table.insert(entries, { "auto", models.auto(), optional = published or options.quick })
entries = study:choose(entries)
local function uses_searches(entry) return entry[1]:find("%-gt$") end

local ili = read_ili()
local searches = list.filter(entries, uses_searches)[1] and read_searches(ili)
local weeks_scored = options.quick and 13 or 200
local first_target = #ili - weeks_scored + 1

--- THE ONE PLACE WHERE INFLUA LOOKS AHEAD. The authors' predictions were trained on targets up to the week before
--- the predicted one, which is horizon - 1 weeks after the origin. This wrapper reaches around the backtest for them.
local everything
local looking_ahead = influa.define {
  name = "looking_ahead",
  options = { model = influa.options.any() },
  fit = function(panel, settings, previous)
    return settings.model:for_run(settings):fit(everything:slice(1, #panel + settings.horizon - 1), previous)
  end,
  predict = function(fitted, panel)
    return setmetatable(list.merge(fitted, { last_day = panel:day(#panel) }), getmetatable(fitted)):predict(panel)
  end,
}

--- The horizon is a reporting delay, so searches are known for the target week.
---@param horizon integer
---@param with_searches boolean
---@return influa.Panel
local function data_for(horizon, with_searches)
  return with_searches and ili:join(searches, { lead = horizon }) or ili
end

local results = {}
for _, with_searches in ipairs { false, true } do
  local chosen = list.map(list.filter(entries,
    function(entry) return (uses_searches(entry) ~= nil) == with_searches end), function(entry)
    return published and { entry[1], looking_ahead { model = entry[2] } } or entry
  end)
  for _, horizon in ipairs(chosen[1] and horizons or {}) do
    everything = data_for(horizon, with_searches)
    results[#results + 1] = influa.backtest {
      data = everything, models = chosen, horizons = horizon, from = first_target - horizon, to = #ili - horizon,
      quantiles = false, refit = 1, restart = not options.exact and 13 or nil, seed = options.seed,
    }
  end
end
local result = influa.merge(results)
result.protocol = published
  and "PUBLISHED PROTOCOL: models were trained on weeks not yet reported, so these are not real-time errors."
  or "Real time: every model was trained only on the weeks up to its origin."
study:show(result.protocol, options.exact and "Every weekly fit starts from nothing."
  or "Models are refitted every week. Every 13 weeks they start from nothing; in between they keep their scalers and "
  .. "hyperparameters, and the GRU trains 60 more epochs. --exact does neither.")
if options.sample and searches then study:show("The search volumes are simulated.") end

local by_place = result:score { "rmse", by = { "horizon", "location" } }
local scores = by_place:median("location")
local summary = scores:pivot("horizon")
if not options.sample and not options.quick then
  for i, horizon in ipairs { 1, 2, 4, 8 } do
    if list.positions(horizons)[horizon] then
      table.insert(summary.values, "authors' " .. horizon)
      for _, row in ipairs(summary) do row["authors' " .. horizon] = (AUTHORS[options.level][row.model] or {})[i] end
    end
  end
end
study:show(("# Median RMSE of %d places by horizon, over the last %d weeks"):format(#ili.locations, weeks_scored),
  summary, influa.plot.by_horizon(scores))
for _, horizon in ipairs(horizons) do
  study:show(influa.plot.violins(by_place:where { horizon = horizon }, {
    title = "RMSE across places at horizon " .. horizon,
  }))
end

if #scores:where { model = "persistence" } > 0 and #summary > 1 then
  local tests = {}
  for _, row in ipairs(scores:filter(function(row) return row.model ~= "persistence" end)) do
    local function errors(model) return by_place:where({ model = model, horizon = row.horizon }):column("rmse") end
    local test = influa.stats.wilcoxon(errors(row.model), errors("persistence"))
    tests[#tests + 1] = {
      model = row.model, horizon = row.horizon, test = ("%g (%.1g)"):format(test.statistic, test.p),
    }
  end
  study:show("# Wilcoxon signed-rank tests against persistence: W (p)",
    influa.rows({ "model", "horizon" }, { "test" }, tests):pivot("horizon"))
end

if options.out then
  local place, tasks = list.positions(ili.locations).PA and "PA" or ili.locations[1], {}
  local KINDS = { ar = "coefficients", network_ar = "coefficients", forest = "importances", gru = "saliency" }
  for _, entry in ipairs(list.filter(entries, function(entry) return KINDS[entry[2].name] end)) do
    for _, horizon in ipairs { horizons[1], horizons[2] and horizons[#horizons] } do
      tasks[#tasks + 1] = { entry, horizon }
    end
  end
  study:show(("# What the final fits for %s rely on, as heat maps"):format(place))
  for i, rows in ipairs(influa.jobs.map(tasks, function(task)
    local data = data_for(task[2], uses_searches(task[1])):slice(1, #ili - task[2])
    return influa.explain(task[1][2]:with({ horizons = task[2], quantiles = false, seed = options.seed }):fit(data),
      data,
      { location = place })
  end, { label = "explanations" })) do
    local entry, horizon = table.unpack(tasks[i])
    study:show(influa.plot.heat_map(rows, {
      title = ("%s %s, horizon %d"):format(entry[1], KINDS[entry[2].name], horizon),
    }))
  end
end

study:show("# Choices that the paper leaves open", [[
  Following the authors' predictions, lr and rf keep the 10, 20 or 40 (place, lag) pairs best correlated with the
  target, and as many search series. The GRU uses Adam, batches of 32 in time order, 700 epochs and dropout on its
  inputs. Cross-validation uses 4 blocks of consecutive weeks. All of a place's search terms are candidates.]])

local winners = list.map(horizons, function(horizon)
  local best = scores:where({ horizon = horizon }):sorted("rmse")[1]
  return ("%s at horizon %d (%.3f)"):format(best.model, horizon, best.rmse)
end)
local conclusion = ("The lowest median RMSE is from %s. %s"):format(table.concat(winners, ", "), result.protocol)
return study:finish(result, { conclusion = conclusion, scores = scores })
