--- Wu, Green, Ben and O'Banion (2020), "Deep Transformer models for time series forecasting: the influenza
--- prevalence case", arXiv:2001.08317. One global model for all states, scored one week ahead.
local influa = require "influa"
local list, models = influa.list, influa.models

local study = influa.study("wu2020", "Wu et al. (2020): Transformers for influenza prevalence")
local options = study.options

local WIDTH, WARMUP, WINDOW, DIMENSIONS = 32, 5000, 10, { 2, 4, 8, 16, 32 }
local PUBLISHED = { ["transformer-features"] = { 0.931, 0.585 } }

local states, nation
if options.sample then
  states = influa.read("sample")
  nation = states:with { values = states.values:mean(2, true), locations = { "mean of the regions" } }
else
  local reading = { value = "%UNWEIGHTED ILI" }
  local names = list.map(list.filter(influa.geography.states(), function(state)
    return state.kind == "state" and state.name ~= "Florida"
  end), function(state) return state.name end)
  states = influa.read("ilinet-states", list.merge(reading, { where = { REGION = names } })):slice("2010w40", "2018w52")
  nation = influa.read("ilinet-national", reading):slice("2010w40", "2018w52")
end
local training = states:split(2 / 3)

local shared = {
  window = WINDOW, horizon = math.max(4, table.unpack(options.horizons or {})), strategy = "mop", features = {},
  transform = { { "minmax", pooled = true } }, target = "level", seed = options.seed,
  optimizer = "adam", batch = 64, validation = 0.2, epochs = options.quick and 2 or 60, patience = 20,
}
local recurrent = list.merge(shared, { dropout = 0.2, loss = "huber", rate = 0.02 })
-- rate * inverse_sqrt is the paper's width^-0.5 * min(step^-0.5, step * warmup^-1.5).
local transformer = models.transformer(list.merge(shared, {
  width = WIDTH, heads = 4, layers = 4, dropout = 0.2, loss = "mse", betas = { 0.9, 0.98 }, epsilon = 1e-9,
  schedule = "inverse_sqrt", warmup = options.quick and 100 or WARMUP, rate = (WIDTH * WARMUP) ^ -0.5,
}))

local entries = {
  { "persistence", models.persistence { horizon = shared.horizon } },
  { "seasonal_naive", models.seasonal_naive { horizon = shared.horizon } },
  { "arima", models.arima { order = { 3, 0, 3 }, horizon = shared.horizon } },
  { "auto", models.auto { horizon = shared.horizon, seed = options.seed } },
  { "mlp", models.mlp(shared) },
  { "lstm", models.lstm(recurrent):with { hidden = { 32, 16 } } },
  { "seq2seq", models.seq2seq(recurrent) },
  { "transformer", transformer },
  { "transformer-features", transformer:with { features = { "week", "difference", { "difference", order = 2 } } } },
}
for _, dimension in ipairs(DIMENSIONS) do
  entries[#entries + 1] = {
    "transformer-tde-" .. dimension, transformer:with { features = { { "delay", dimension = dimension } } },
  }
end

local fitted = influa.jobs.map(study:choose(entries), function(entry)
  return { entry[1], entry[2]:with({ quantiles = false }):fit(training) }
end,
  { label = "fits", name = function(entry) return entry[1] end, key = function(entry) return { entry, training } end })

-- As in the paper, test windows lie wholly after the training weeks.
local function test(data, chosen)
  return influa.backtest {
    data = data, models = chosen, from = #training + WINDOW, horizons = options.horizons or 1, refit = 0,
    seed = options.seed,
  }
end
local result = test(states, fitted)
local by_state = result:score { "pearson", "rmse", by = { "horizon", "location" } }
local scores = by_state:mean("location")
local comparable = not options.sample and #scores == #fitted and scores[1].horizon == 1

local summary = scores:mean("horizon")
summary.values = { "pearson", "rmse", table.unpack(comparable and { "paper's pearson", "paper's rmse" } or {}) }
local rmse = {}
for _, row in ipairs(summary) do
  rmse[row.model], row["paper's pearson"], row["paper's rmse"] = row.rmse, table.unpack(PUBLISHED[row.model] or {})
end
if comparable then
  summary[#summary + 1] = { model = "ARGONet", ["paper's pearson"] = 0.912, ["paper's rmse"] = 0.550 }
end
study:show(("# Means over %d locations, for target weeks from %s"):format(#states.locations,
  states:date(#training + WINDOW + 1)), summary)

-- its parameters belong to each state
local portable = list.filter(fitted, function(entry) return entry[1] ~= "arima" end)
if #portable > 0 then
  study:show("# The same fits, applied to " .. nation.locations[1], test(nation, portable):score { "pearson", "rmse" })
  if comparable then study:show("The paper's Transformer has Pearson 0.984 and RMSE 0.332 on the national series.") end
end

local places = by_state:mean("horizon")
local main = places:filter(function(row) return not row.model:find("tde") and row.model ~= "seasonal_naive" end)
if #main > 0 then
  study:show("# RMSE by location", main:pivot("model", "rmse"), "# Pearson by location", main:pivot("model", "pearson"))
end
study:show(influa.plot.violins(places, { metric = "rmse" }), influa.plot.violins(places, { metric = "pearson" }))

local claims = {}
--- Tests a claim of the paper, if its models were run.
---@param statement string
---@param names string[]
---@param judge fun(...: number): boolean, string
local function claim(statement, names, judge)
  local errors = list.map(names, function(name) return rmse[name] end)
  if not comparable or #list.filter(names, function(name) return rmse[name] end) < #names then return end
  local holds, evidence = judge(table.unpack(errors))
  claims[#claims + 1] = { claim = statement, holds = holds and "yes" or "no", here = evidence }
end
--- A judge of "a's RMSE is lower than b's by this share", which holds if half of that gain appears.
---@param share number
---@return function
local function lower_by(share)
  return function(a, b) return a < b * (1 - share / 2), ("RMSE %+.1f%%"):format(100 * (a / b - 1)) end
end
claim("Transformer 27% below LSTM", { "transformer", "lstm" }, lower_by(0.27))
claim("Transformer 8.4% below Seq2Seq", { "transformer", "seq2seq" }, lower_by(0.084))
claim("All three networks beat ARIMA", { "arima", "lstm", "seq2seq", "transformer" }, function(arima, ...)
  return lower_by(0)(math.max(...), arima)
end)
claim("Features help the Transformer", { "transformer-features", "transformer" }, lower_by(0))
claim("8 is the best embedding", list.map(DIMENSIONS, function(d) return "transformer-tde-" .. d end), function(...)
  local best = DIMENSIONS[list.positions { ... }[math.min(...)]]
  return best == 8, "best is " .. best
end)
claim("Transformer beats persistence (untested in the paper)", { "transformer", "persistence" }, lower_by(0))
if #claims > 0 then study:show("# The paper's claims", influa.rows({ "claim", "holds", "here" }, {}, claims)) end

study:show("# Choices that the paper leaves open", [[
  The Transformer is 32 wide with 4 heads and a feed-forward width of 128, and minimises squared error. Min-max scaling
  is shared by all states. Every network trains for at most 60 epochs, and keeps the epoch that is best on the last
  fifth of the training weeks. A claimed gain is counted as holding when at least half of it appears.]])

local best = summary:sorted("rmse")[1]
local conclusion = ("The lowest mean RMSE is %.3f, from %s."):format(best.rmse, best.model)
if #claims > 0 then
  local held = #list.filter(claims, function(row) return row.holds == "yes" end)
  conclusion = ("%s Of %d claims tested, %d hold."):format(conclusion, #claims, held)
end
return study:finish(result, { conclusion = conclusion, scores = scores, metric = "rmse" })
