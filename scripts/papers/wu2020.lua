--- Wu, Green, Ben and O'Banion (2020), "Deep Transformer models for time series forecasting: the influenza
--- prevalence case", arXiv:2001.08317. One global model for all states, scored one week ahead.
local influa = require "influa"
local paper = require "wu2020.paper"
local setup = require "wu2020.setup"
local list, plot = influa.list, influa.plot

local study = influa.study("wu2020", "Wu et al. (2020): Transformers for influenza prevalence", nil, 5)
local options = study.options

local METRICS = { "pearson", "rmse" }
local IN_TABLE_1 = { "arima", "lstm", "seq2seq", "transformer" }
local IN_FIGURES = { "transformer-features", "arima", "persistence" }

local horizons = options.horizons or { 1 }
local entries = study:choose(setup.entries(options))
if not next(study.is_seeded) then
  influa.options.warn_unused("wu2020", options, { quick = "it shortens only the paper's networks" })
end
local is_comparable = #horizons == 1 and horizons[1] == 1 and not options.sample
local states, nation = setup.read(options)

local national_scores = {} -- of each seed's fits on the national series

---@param chosen table[] entries
---@param seed integer
---@return influa.Result
local function fit_and_test(chosen, seed)
  local fits = setup.fit(chosen, states, seed)
  local global_fits = list.filter(fits, function(fit) return fit[1] ~= "arima" end) -- ARIMA is fitted to each state
  if #global_fits > 0 then
    list.extend(
      national_scores,
      setup.test(global_fits, nation, horizons, seed):score(list.merge(METRICS, { by = "seed" }))
    )
  end
  return setup.test(fits, states, horizons, seed)
end

--- Both metrics' means over the seeds, and their standard deviations.
---@param by_seed influa.Rows
---@return influa.Rows
local function over_seeds(by_seed)
  local pearson, rmse = by_seed:spread("seed", "pearson"), by_seed:spread("seed", "rmse")
  local rows = list.map(
    pearson,
    function(row, i) return list.merge(row, { ["pearson sd"] = row.sd, ["rmse sd"] = rmse[i].sd }) end
  )
  return influa.rows(pearson.keys, { "pearson", "rmse", "pearson sd", "rmse sd" }, rows)
end

---@param means influa.Rows by model
---@return influa.Rows
local function with_published_scores(means)
  local rows = list.map(list.concat(means, { { model = "ARGONet" } }), function(row)
    local published = paper.SCORES[row.model] or {}
    return list.merge(row, { ["paper's pearson"] = published.pearson, ["paper's rmse"] = published.rmse })
  end)
  local columns = { "pearson", "rmse", "paper's pearson", "paper's rmse", "pearson sd", "rmse sd" }
  return influa.rows(means.keys, columns, rows)
end

---@param means influa.Rows by model
local function show_changes_from_arima(means)
  local in_table = means:filter(function(row) return list.contains(IN_TABLE_1, row.model) end)
  local arima = in_table:where({ model = "arima" })[1]
  if not arima or #in_table == 1 then return end
  local rows = list.map(
    in_table,
    function(row)
      return list.merge(row, {
        ["pearson change (%)"] = 100 * (row.pearson / arima.pearson - 1),
        ["rmse change (%)"] = 100 * (row.rmse / arima.rmse - 1),
      })
    end
  )
  local columns = { "pearson", "pearson change (%)", "rmse", "rmse change (%)" }
  study:exhibit("Table 1", "Changes from ARIMA", influa.rows({ "model" }, columns, rows))
end

local function show_nation()
  if #national_scores == 0 then return end
  local scores = over_seeds(influa.rows({ "model", "seed" }, METRICS, national_scores))
  study:show("# The same fits, applied to " .. nation.locations[1], scores)
  if is_comparable then study:show(paper.NATIONAL_RESULT) end
end

---@param by_state influa.Rows
local function show_states(by_state)
  local main = by_state:filter(
    function(row) return row.model ~= "seasonal_naive" and not paper.DIMENSION[row.model] end
  )
  if #main == 0 then return end
  local drawn = {}
  for _, name in ipairs(IN_FIGURES) do
    list.extend(drawn, main:where { model = name })
  end
  local highlighted = #drawn > 0 and influa.rows(main.keys, main.values, drawn) or main
  for _, shown in ipairs { { "Figure 7", "RMSE" }, { "Figure 6", "Pearson" } } do
    local name, title = shown[1], shown[2]
    local metric = title:lower()
    local figures = { plot.by_location(highlighted, { metric = metric }), plot.violins(by_state, { metric = metric }) }
    study:exhibit(name, title .. " by location", main:pivot("model", metric), table.unpack(figures))
  end
end

---@param by_seed influa.Rows by model and seed
local function show_embeddings(by_seed)
  local embedded = list.filter(by_seed, function(row) return paper.DIMENSION[row.model] end)
  if #embedded == 0 then return end
  local renamed = list.map(
    embedded,
    function(row) return list.merge(row, { model = "transformer", dimension = paper.DIMENSION[row.model] }) end
  )
  local rows = influa.rows({ "model", "dimension", "seed" }, METRICS, renamed)
  local figures = list.map(METRICS, function(metric)
    local settings = { x = "dimension", title = "The mean over the seeds, and its sd" }
    return plot.lines(rows:spread("seed", metric), settings)
  end)
  study:exhibit("Table 2", "Time-delay embeddings", over_seeds(rows:mean("model")), table.unpack(figures))
end

local result = study:run(entries, fit_and_test)
local detailed = result:score(list.merge(METRICS, { by = { "horizon", "location", "seed" } }))
local by_seed = detailed:mean("location"):mean("horizon")
local means = over_seeds(by_seed)

local first_target = states:date(setup.first_origin(states) + 1)
local heading = "# Means over %d locations and the seeds, for target weeks from %s"
study:show(heading:format(#states.locations, first_target))
study:show(is_comparable and with_published_scores(means) or means)
show_changes_from_arima(means)
show_nation()
show_states(detailed:mean("seed"):mean("horizon"))
show_embeddings(by_seed)
local verdicts = study:judge(paper.CLAIMS, detailed, { metric = "rmse", over = "location" })
study:account_for(paper.ACCOUNT)
local best = means:sorted("rmse")[1]
local conclusion = ("The lowest mean RMSE is %.3f, from %s. %s"):format(best.rmse, best.model, verdicts)
local scores = detailed:mean("seed"):mean("location")
return study:finish(result, { conclusion = conclusion, scores = scores, metric = "rmse" })
