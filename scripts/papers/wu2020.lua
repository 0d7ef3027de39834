--- Wu, Green, Ben and O'Banion (2020), "Deep Transformer models for time series forecasting: the influenza
--- prevalence case", arXiv:2001.08317. One global model for all states, scored one week ahead.
local influa = require "influa"
local list, models = influa.list, influa.models

local study = influa.study("wu2020", "Wu et al. (2020): Transformers for influenza prevalence")
local options = study.options

local WINDOW, TRAINED_HORIZON = 10, 4
local WIDTH, WARMUP = 32, 5000
local DIMENSIONS = { 2, 4, 8, 16, 32 } -- of the time-delay embedding
local EMBEDDED = list.map(DIMENSIONS, function(dimension) return "transformer-tde-" .. dimension end)
---@type table<string, { pearson: number, rmse: number }?>
local PUBLISHED = {
  ["transformer-features"] = { pearson = 0.931, rmse = 0.585 },
  ARGONet = { pearson = 0.912, rmse = 0.550 },
}

---@return influa.Panel states
---@return influa.Panel nation
local function read_data()
  if options.sample then
    local regions = influa.read("sample")
    return regions, regions:with { values = regions.values:mean(2, true), locations = { "mean of the regions" } }
  end
  local names = {}
  for _, state in ipairs(influa.geography.states()) do
    if state.kind == "state" and state.name ~= "Florida" then table.insert(names, state.name) end
  end
  local states = influa.read("ilinet-states", { value = "%UNWEIGHTED ILI", where = { REGION = names } })
  local nation = influa.read("ilinet-national", { value = "%UNWEIGHTED ILI" })
  return states:slice("2010w40", "2018w52"), nation:slice("2010w40", "2018w52")
end

local horizons = options.horizons or { 1 }
local horizon = math.max(TRAINED_HORIZON, horizons[#horizons])
local shared = {
  window = WINDOW, horizon = horizon, strategy = "mop", features = {},
  transform = { { "minmax", pooled = true } }, target = "level", seed = options.seed,
  optimizer = "adam", batch = 64, validation = 0.2, epochs = options.quick and 2 or 60, patience = 20,
}
local recurrent = list.merge(shared, { dropout = 0.2, loss = "huber", rate = 0.02 })
-- rate * inverse_sqrt is the paper's width^-0.5 * min(step^-0.5, step * warmup^-1.5).
local transformer = models.transformer(shared):with {
  width = WIDTH, heads = 4, layers = 4, dropout = 0.2, loss = "mse", betas = { 0.9, 0.98 }, epsilon = 1e-9,
  schedule = "inverse_sqrt", warmup = options.quick and 100 or WARMUP, rate = (WIDTH * WARMUP) ^ -0.5,
}

---@type table[]
local entries = {
  { "persistence", models.persistence { horizon = horizon } },
  { "seasonal_naive", models.seasonal_naive { horizon = horizon } },
  { "arima", models.arima { order = { 3, 0, 3 }, horizon = horizon } },
  { "auto", models.auto { horizon = horizon, seed = options.seed } },
  { "mlp", models.mlp(shared) },
  { "lstm", models.lstm(recurrent):with { hidden = { 32, 16 } } },
  { "seq2seq", models.seq2seq(recurrent) },
  { "transformer", transformer },
  { "transformer-features", transformer:with { features = { "week", "difference", { "difference", order = 2 } } } },
}
for i, dimension in ipairs(DIMENSIONS) do
  table.insert(entries, { EMBEDDED[i], transformer:with { features = { { "delay", dimension = dimension } } } })
end
entries = study:choose(entries)
if not list.find(entries, function(entry) return entry[2].given.epochs end) then
  influa.options.warn_unused("wu2020", options, { quick = "it shortens only the paper's networks" })
end

local states, nation = read_data()
local training = states:split(2 / 3)
local first_origin = #training + WINDOW -- as in the paper, test windows lie wholly after the training weeks

---@return table[] fits pairs of a name and a fitted model
local function fit_all()
  local function fit(entry)
    local name, model = entry[1], entry[2]
    return { name, model:with({ quantiles = false }):fit(training) }
  end
  return influa.jobs.map(entries, fit, {
    label = "fits",
    name = function(entry) return entry[1] end,
    key = function(entry) return { entry, training } end,
  })
end

---@param data influa.Panel
---@param fits table[]
---@return influa.Result
local function test(data, fits)
  return influa.backtest {
    data = data, models = fits, from = first_origin, horizons = horizons, refit = 0, seed = options.seed,
  }
end

---@param means influa.Rows by model
---@return influa.Rows
local function beside_published(means)
  local rows = list.concat(means, { { model = "ARGONet" } })
  for i, row in ipairs(rows) do
    local published = PUBLISHED[row.model]
    if published then
      rows[i] = list.merge(row, { ["paper's pearson"] = published.pearson, ["paper's rmse"] = published.rmse })
    end
  end
  return influa.rows(means.keys, { "pearson", "rmse", "paper's pearson", "paper's rmse" }, rows)
end

---@param fits table[]
---@param is_comparable boolean
local function show_nation(fits, is_comparable)
  local portable = list.filter(fits, function(fit) return fit[1] ~= "arima" end) -- its parameters are each state's
  if #portable == 0 then return end
  local scores = test(nation, portable):score { "pearson", "rmse" }
  study:show("# The same fits, applied to " .. nation.locations[1], scores)
  if is_comparable then
    study:show("The paper's Transformer has Pearson 0.984 and RMSE 0.332 on the national series.")
  end
end

---@param by_state influa.Rows
local function show_states(by_state)
  local main = by_state:filter(function(row)
    return row.model ~= "seasonal_naive" and not list.contains(EMBEDDED, row.model)
  end)
  if #main > 0 then
    study:show("# RMSE by location", main:pivot("model", "rmse"))
    study:show("# Pearson by location", main:pivot("model", "pearson"))
  end
  study:show(influa.plot.violins(by_state, { metric = "rmse" }))
  study:show(influa.plot.violins(by_state, { metric = "pearson" }))
end

--- From the RMSE of a claim's models: whether it holds, and the evidence.
---@alias wu2020.Judge fun(rmse: number[]): boolean, string

--- "The first's RMSE is lower than the second's by this share" holds if half of that gain appears.
---@param share number
---@return wu2020.Judge
local function lower_by(share)
  return function(rmse)
    local first, second = rmse[1], rmse[2]
    local holds = first < second * (1 - share / 2)
    return holds, ("RMSE %+.1f%%"):format(100 * (first / second - 1))
  end
end

---@param rmse number[]
---@return boolean holds
---@return string evidence
local function all_lower_than_first(rmse)
  local worst_of_others = rmse[2]
  for i = 3, #rmse do worst_of_others = math.max(worst_of_others, rmse[i]) end
  local judge = lower_by(0)
  return judge { worst_of_others, rmse[1] }
end

---@param rmse number[] for each of the dimensions
---@return boolean holds
---@return string evidence
local function eight_is_best(rmse)
  local lowest_first = influa.tensor.new(rmse):argsort():integers()
  local best = DIMENSIONS[lowest_first[1]]
  return best == 8, "best is " .. best
end

---@type { [1]: string, [2]: string[], [3]: wu2020.Judge }[] each with its models and its judge
local CLAIMS = {
  { "Transformer 27% below LSTM", { "transformer", "lstm" }, lower_by(0.27) },
  { "Transformer 8.4% below Seq2Seq", { "transformer", "seq2seq" }, lower_by(0.084) },
  { "All three networks beat ARIMA", { "arima", "lstm", "seq2seq", "transformer" }, all_lower_than_first },
  { "Features help the Transformer", { "transformer-features", "transformer" }, lower_by(0) },
  { "8 is the best embedding", EMBEDDED, eight_is_best },
  { "Transformer beats persistence (untested in the paper)", { "transformer", "persistence" }, lower_by(0) },
}

--- Tests the claims whose models were run.
---@param means influa.Rows by model
---@return table[] verdicts
local function judge_claims(means)
  ---@type table<string, number>
  local rmse = {}
  for _, row in ipairs(means) do rmse[row.model] = row.rmse end
  local function rmse_of(name) return rmse[name] end
  local verdicts = {}
  for _, claim in ipairs(CLAIMS) do
    local statement, names, judge = claim[1], claim[2], claim[3]
    if list.all(names, rmse_of) then
      local holds, evidence = judge(list.map(names, rmse_of))
      table.insert(verdicts, { claim = statement, holds = holds and "yes" or "no", here = evidence })
    end
  end
  return verdicts
end

---@param means influa.Rows by model
---@param verdicts table[]
---@return string
local function conclude(means, verdicts)
  local best = means:sorted("rmse")[1]
  local conclusion = ("The lowest mean RMSE is %.3f, from %s."):format(best.rmse, best.model)
  if #verdicts == 0 then return conclusion end
  local held = list.filter(verdicts, function(verdict) return verdict.holds == "yes" end)
  return ("%s Of %d claims tested, %d hold."):format(conclusion, #verdicts, #held)
end

local fits = fit_all()
local result = test(states, fits)
local detailed = result:score { "pearson", "rmse", by = { "horizon", "location" } }
local scores = detailed:mean("location")
local means = influa.rows({ "model" }, { "pearson", "rmse" }, scores:mean("horizon"))
local is_one_week_ahead = #scores == #fits and scores[1].horizon == 1
local is_comparable = is_one_week_ahead and not options.sample

local first_target = states:date(first_origin + 1)
study:show(("# Means over %d locations, for target weeks from %s"):format(#states.locations, first_target))
study:show(is_comparable and beside_published(means) or means)
show_nation(fits, is_comparable)
show_states(detailed:mean("horizon"))
local verdicts = is_comparable and judge_claims(means) or {}
if #verdicts > 0 then study:show("# The paper's claims", influa.rows({ "claim", "holds", "here" }, {}, verdicts)) end
study:show("# Choices that the paper leaves open")
study:show [[
  The Transformer is 32 wide with 4 heads and a feed-forward width of 128, and minimises squared error. Min-max scaling
  is shared by all states. Every network trains for at most 60 epochs, and keeps the epoch that is best on the last
  fifth of the training weeks. A claimed gain is counted as holding when at least half of it appears.]]
return study:finish(result, { conclusion = conclude(means, verdicts), scores = scores, metric = "rmse" })
