--- Aiken, Nguyen and Santillana (2019), "Towards the use of neural networks for influenza prediction at multiple
--- spatial resolutions". A small GRU against lassos and forests, with and without search volumes, refitted weekly.
local Data = require "aiken2019.data"
local explanations = require "aiken2019.explanations"
local influa = require "influa"
local look_ahead = require "common.look_ahead"
local paper = require "aiken2019.paper"
local setup = require "aiken2019.setup"
local list = influa.list

---@param parser table
local function add_options(parser)
  parser:option("--level", "Which places to forecast.", "state"):choices { "state", "city", "both" }
  look_ahead.add_option(parser, "it trains on weeks after the origin, as the authors did")
  parser:flag("--exact", "Choose hyperparameters and train the GRU from scratch every week.")
  parser:flag("--as-written", "Train the GRU as the paper describes it: SGD, 1,000 epochs, dropout after the layer.")
end

local study = influa.study("aiken2019", "Aiken et al. (2019): a GRU against lassos and forests", add_options, 3)
local options = study.options

local LOOKING_AHEAD = "PUBLISHED PROTOCOL: models were trained on weeks not yet reported, "
  .. "so these are not real-time errors."
local BASELINES = list.positions { "persistence", "seasonal_naive" }

local horizons = options.horizons or paper.HORIZONS
local looks_ahead = options.protocol == "published"
local protocol = looks_ahead and LOOKING_AHEAD or look_ahead.REAL_TIME
local is_comparable = not options.sample and not options.quick
local levels = options.level == "both" and { "state", "city" } or { options.level }
if options.sample then levels = { "sample" } end
local entries = study:choose(setup.entries(options))

local function warn_of_unused_options()
  local reasons = {}
  local has_trained_models = not list.all(entries, function(entry) return BASELINES[entry[1]] end)
  if options.sample and options.level ~= "state" then reasons.level = "the sample has its own places" end
  if not next(study.is_seeded) then reasons["as-written"] = "no GRU is among the models" end
  if not has_trained_models then reasons.exact = "the baselines learn nothing" end
  if looks_ahead and not has_trained_models then reasons.protocol = "the baselines learn nothing" end
  if looks_ahead and horizons[#horizons] == 1 then reasons.protocol = "the two protocols are the same at horizon 1" end
  influa.options.warn_unused("aiken2019", list.merge(options, { ["as-written"] = options.as_written }), reasons)
end

--- Our errors and the authors' by horizon, followed by the largest standard deviation over the seeds.
---@param scores influa.Rows by horizon, with the column sd
---@param level string
---@return influa.Rows
local function summary_of(scores, level)
  local summary = scores:pivot("horizon")
  for _, horizon in ipairs(is_comparable and horizons or {}) do
    local column = "authors' " .. horizon
    if list.contains(paper.HORIZONS, horizon) then table.insert(summary.values, column) end
    for _, row in ipairs(summary) do
      row[column] = paper.median_rmse(level, row.model, horizon)
    end
  end
  if not next(study.is_seeded) then return summary end
  table.insert(summary.values, "largest sd")
  for _, row in ipairs(summary) do
    local deviations = scores:where({ model = row.model }):sorted("sd")
    row["largest sd"] = deviations[1] and deviations[#deviations].sd
  end
  return summary
end

---@param scores influa.Rows by horizon
---@param level string
local function show_differences_from_authors(scores, level)
  local differences = {}
  for _, row in ipairs(scores) do
    local published = paper.median_rmse(level, row.model, row.horizon)
    if published then table.insert(differences, list.merge(row, { gap = 100 * (row.rmse / published - 1) })) end
  end
  if #differences == 0 then return end
  study:show(
    "How much higher our errors are than the authors', in percent:",
    influa.rows(scores.keys, { "gap" }, differences):pivot("horizon")
  )
end

---@param by_place influa.Rows by horizon and location
---@param level string
local function show_violins(by_place, level)
  local figures = list.map(
    horizons,
    function(horizon)
      return influa.plot.violins(by_place:where { horizon = horizon }, { title = "Horizon " .. horizon })
    end
  )
  study:exhibit(paper.exhibit_name("Figure 1", level), "RMSE across " .. paper.PLACES[level], table.unpack(figures))
end

---@param by_place influa.Rows by horizon and location
---@param level string
local function show_tests(by_place, level)
  local compared = by_place:mean("location"):filter(function(row) return row.model ~= "persistence" end)
  if #compared == 0 or #by_place:where { model = "persistence" } == 0 then return end
  local tests = list.map(compared, function(row)
    local errors = by_place:where({ model = row.model, horizon = row.horizon }):column("rmse")
    local persistence = by_place:where({ model = "persistence", horizon = row.horizon }):column("rmse")
    local test = influa.stats.wilcoxon(errors, persistence)
    local cell = ("%g (%.1g)"):format(test.statistic, test.p)
    local published = is_comparable and paper.wilcoxon(level, row.model, row.horizon)
    if published then cell = ("%s [%d]"):format(cell, published) end
    return { model = row.model, horizon = row.horizon, test = cell }
  end)
  local heading = "Wilcoxon tests against persistence in " .. paper.PLACES[level]
  local legend = is_comparable and "W (p) [the paper's W]:" or "W (p):"
  local by_horizon = influa.rows({ "model", "horizon" }, { "test" }, tests):pivot("horizon")
  study:exhibit(paper.exhibit_name("Table 1", level), heading, legend, by_horizon)
end

---@param scores influa.Rows by horizon
---@return string
local function describe_best_models(scores)
  local best_models = list.map(horizons, function(horizon)
    local best = scores:where({ horizon = horizon }):sorted("rmse")[1]
    return ("%s at horizon %d (%.3f)"):format(best.model, horizon, best.rmse)
  end)
  return table.concat(best_models, ", ")
end

--- Runs and shows the study for one kind of place.
---@param level "state"|"city"|"sample"
---@return influa.StudyPart
local function run_level(level)
  local data, places = Data.read(level, options, list.find(entries, setup.uses_searches) ~= nil), paper.PLACES[level]
  local result = study:run(
    entries,
    function(chosen, seed)
      return setup.backtest(chosen, data, list.merge(options, { horizons = horizons, seed = seed }))
    end
  )
  result.protocol = protocol
  local detailed = result:score { "rmse", by = { "horizon", "location", "seed" } }
  local medians, by_place = detailed:median("location"), detailed:mean("seed")
  local scores = medians:spread("seed")

  if level == "sample" and data.searches then study:show("The search volumes are simulated.") end
  local template = "# Median RMSE of %d places by horizon, over the last %d weeks"
  study:show(template:format(#data.ili.locations, setup.weeks_scored(options)))
  study:show(summary_of(scores, level), influa.plot.by_horizon(scores))
  if is_comparable then show_differences_from_authors(scores, level) end
  show_violins(by_place, level)
  show_tests(by_place, level)
  if options.out then explanations.show(study, entries, data, horizons) end
  local test = { metric = "rmse", over = "location", heading = "The paper's claims in " .. places }
  local verdicts = study:judge(paper.CLAIMS, detailed, test)
  local conclusion = ("In %s the lowest median RMSE is from %s. %s"):format(
    places,
    describe_best_models(scores),
    verdicts
  )
  return { name = level, result = result, scores = medians:mean("seed"), conclusion = conclusion .. " " .. protocol }
end

warn_of_unused_options()
study:show(protocol)
local parts = list.map(levels, run_level)
study:account_for(paper.account(options))
return study:finish_parts(parts)
