--- Zhang and Nawata (2018), "Multi-step prediction for influenza outbreak by an adjusted long short-term memory",
--- Epidemiology and Infection 146(7). Four multi-step strategies at five depths, on US national ILI.
local influa = require "influa"
local look_ahead = require "common.look_ahead"
local paper = require "zhang2018.paper"
local setup = require "zhang2018.setup"
local list, plot, tensor = influa.list, influa.plot, influa.tensor

---@param parser table
local function add_options(parser)
  look_ahead.add_option(parser, "early stopping uses the test weeks")
  local about = "How ILI enters the paper's networks. The default did best inside the training weeks."
  parser:option("--scale", about, setup.SCALE):choices { "percent", "fraction" }
end

local TITLE = "Zhang and Nawata (2018): multi-step LSTM forecasts of influenza"
local study = influa.study("zhang2018", TITLE, add_options, 5)
local options = study.options

local LOOKING_AHEAD = "PUBLISHED PROTOCOL: the paper's networks used the test weeks for early stopping, "
  .. "so their errors are not real-time errors."
local WEEKS_IN_BLOCK = 26 -- errors 13 weeks ahead are autocorrelated for longer than 13 weeks

options.horizons = options.horizons or list.copy(paper.HORIZONS)
local horizons = options.horizons ---@type integer[]
local is_comparable = table.concat(horizons, ",") == table.concat(paper.HORIZONS, ",") and not options.sample
local entries = study:choose(setup.entries(options))
local has_networks = list.find(entries, function(entry) return setup.NETWORKS[entry[1]] end) ~= nil
local looks_ahead = has_networks and options.protocol == "published"
local protocol = looks_ahead and LOOKING_AHEAD or look_ahead.REAL_TIME
if not has_networks then
  local reasons = { quick = "it shortens only the paper's own models" }
  if options.protocol == "published" then reasons.protocol = "it changes only the paper's own models" end
  if options.scale ~= setup.SCALE then reasons.scale = "it changes only the paper's own models" end
  influa.options.warn_unused("zhang2018", options, reasons)
end

local data, last_training = setup.read(options)
local first_target = last_training + 1

local function show_data()
  local rates = data:series(data.locations[1])
  local is_training = tensor.range(1, #data):le(last_training)
  local training, test = tensor.where(is_training, rates, tensor.NAN), tensor.where(is_training, tensor.NAN, rates)
  local parts = data:with { values = tensor.stack({ training, test }, 2), locations = { "training", "test" } }
  local histogram = plot.histogram(rates, { title = "Distribution of the weekly values", x = data:label() })
  study:exhibit("Figure 1", "The data", plot.series(parts, { title = "The split" }), histogram)
end

---@param scores influa.Rows by horizon, averaged over the seeds
---@param means influa.Rows averaged over the horizons too
local function show_table(scores, means)
  local summary = scores:pivot("horizon")
  list.extend(summary.values, is_comparable and { "mean", "paper", "sd" } or { "mean", "sd" })
  for _, row in ipairs(summary) do
    local mean, network = means:get { model = row.model }, setup.NETWORKS[row.model]
    row.mean = mean.mape
    row.sd = mean.sd
    row.paper = network and paper.mean_mape(network.strategy, network.layers)
  end
  local template = "For target weeks from %s. A network's errors are means over the seeds, "
    .. "and sd is the standard deviation of its mean error over the seeds."
  study:exhibit("Table 1", "MAPE (%) by horizon", template:format(data:date(first_target)), summary)
end

---@param scores influa.Rows by horizon
local function show_best_beside_papers(scores)
  local best = scores:filter(function(row) return row.model == "msop-6" or row.model == "msop-tuned" end)
  if #best == 0 then return end
  for i, horizon in ipairs(paper.HORIZONS) do
    if list.contains(horizons, horizon) then
      table.insert(best, { model = "paper's msop-6", horizon = horizon, mape = paper.BEST_BY_HORIZON[i] })
    end
  end
  study:show("# The paper's best model beside ours", best:pivot("horizon"), plot.by_horizon(best))
end

--- The rows of the paper's networks, under their strategies' names and with a key for the depth.
---@param scores influa.Rows
---@return influa.Rows
local function by_strategy(scores)
  local of_networks = list.filter(scores, function(row) return setup.NETWORKS[row.model] end)
  local renamed = list.map(of_networks, function(row)
    local network = assert(setup.NETWORKS[row.model])
    return list.merge(row, { model = network.strategy:upper(), layers = network.layers })
  end)
  return influa.rows(list.concat(scores.keys, { "layers" }), scores.values, renamed)
end

---@param scores influa.Rows by horizon
---@param means influa.Rows
local function show_depths(scores, means)
  for _, strategy in ipairs(paper.STRATEGIES) do
    local depths = scores:filter(function(row) return row.model:find("^" .. strategy .. "%-%d") end)
    if #depths > 0 then
      local figure = plot.by_horizon(depths, { title = strategy:upper() .. " at each depth" })
      if strategy == "msp" then
        study:exhibit("Figure 2", "Each depth by horizon", figure)
      else
        study:show(figure)
      end
    end
  end
  local figure = plot.lines(by_strategy(means), { x = "layers", title = "Mean MAPE, and its sd over the seeds" })
  study:exhibit("Figure 3", "Strategies and depths", figure)
end

--- Each model's and each strategy's scores in blocks of the test weeks.
---@param result influa.Result
---@return influa.Rows
local function scores_by_block(result)
  local count = math.max(1, (#data - last_training) // WEEKS_IN_BLOCK)
  local rows = {}
  for block = 1, count do
    local from = first_target + (block - 1) * (#data - last_training) // count
    local to = last_training + block * (#data - last_training) // count
    for _, row in ipairs(result:score { "mape", by = "seed", from = from, to = to }) do
      table.insert(rows, list.merge(row, { ["half-year"] = block }))
    end
  end
  local of_models = influa.rows({ "model", "seed", "half-year" }, { "mape" }, rows)
  return list.extend(of_models, by_strategy(of_models):mean("layers")) --[[@as influa.Rows]]
end

---@param means influa.Rows
---@return string
local function conclude(means)
  local order = means:sorted("mape")
  local conclusion = ("The lowest mean MAPE is %.2f%%, from %s."):format(order[1].mape, order[1].model)
  local best_of_paper = list.find(order, function(row) return setup.NETWORKS[row.model] end)
  if not is_comparable or not best_of_paper then return conclusion end
  local published = paper.mean_mape("msop", 6)
  local verdict = best_of_paper.mape <= published and "reaches" or "misses"
  local template = "%s Of the paper's models, %s does best with %.2f%%, and %s the published %.2f%%."
  return template:format(conclusion, best_of_paper.model, best_of_paper.mape, verdict, published)
end

local result = study:run(
  entries,
  function(chosen, seed)
    return setup.backtest(chosen, list.merge(options, { data = data, last_training = last_training, seed = seed }))
  end
)
result.protocol = protocol
local by_seed = result:score { "mape", by = { "horizon", "seed" }, from = first_target }
local scores = by_seed:spread("seed")
local means = by_seed:mean("horizon"):spread("seed")

study:show(protocol)
show_data()
show_table(scores, means)
if not options.sample then show_best_beside_papers(scores) end
if has_networks then show_depths(scores, means) end
local verdicts = study:judge(paper.CLAIMS, scores_by_block(result), { metric = "mape", over = "half-year" })
study:account_for(paper.account(options))
local conclusion = table.concat({ conclude(means), verdicts, protocol }, " ")
return study:finish(result, { conclusion = conclusion, scores = by_seed:mean("seed") })
