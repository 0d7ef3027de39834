--- Zhang and Nawata (2018), "Multi-step prediction for influenza outbreak by an adjusted long short-term memory",
--- Epidemiology and Infection 146(7). Four multi-step strategies at five depths, on US national ILI.
local influa = require "influa"
local list, models = influa.list, influa.models

local study = influa.study("zhang2018", "Zhang and Nawata (2018): multi-step LSTM forecasts of influenza")
local options = study.options

local STRATEGIES = { "msp", "amsp", "msop", "mop" }
local DEPTHS = { 3, 4, 5, 6, 10 }
local PAPERS_HORIZONS = list.range(2, 13)
local PUBLISHED = { -- Table 1: mean MAPE over those horizons, by depth
  msp = { 161.728, 13.315, 14.096, 15.368, 16.612 },
  amsp = { 13.626, 13.544, 13.873, 13.409, 13.911 },
  msop = { 13.221, 12.935, 13.133, 12.930, 13.386 },
  mop = { 20.030, 19.495, 17.910, 18.859, 20.684 },
}
local PUBLISHED_BEST = { -- msop-6 at each of them
  9.110, 10.456, 12.114, 12.978, 12.871, 13.780, 14.189, 14.090, 14.564, 13.299, 13.672, 14.036,
}
local PUBLISHED_BEST_MEAN = 12.93

---@type integer[]
local horizons = options.horizons or PAPERS_HORIZONS
local has_papers_horizons = table.concat(horizons, ",") == table.concat(PAPERS_HORIZONS, ",")
local is_comparable = has_papers_horizons and not options.sample

---@return influa.Panel
---@return integer last_training the position of that week
local function read_data()
  if options.sample then
    local regions = influa.read("sample")
    local total = regions:with { values = regions.values:sum(2, true), locations = { "South Germany" } }
    return total, #total * 2 // 3
  end
  local nation = influa.read("ilinet-national", { value = "%UNWEIGHTED ILI" }):slice("2002w40", "2017w30")
  return nation, nation:position("2012w44")
end

-- What the paper leaves open was chosen inside the training weeks, by selection/zhang2018.lua.
local shared = models.lstm { transform = { "log", "standardize" }, target = "level", loss = "mae", batch = 32 }
local plain = shared:with {
  window = 53, features = "difference", one_step = true, hidden = 32,
  optimizer = "adam", rate = 0.001, epochs = options.quick and 15 or 1000, patience = 100, validation = 0.2,
}
local tuned = shared:with {
  strategy = "msop", window = 3, features = { { "season", harmonics = 10 }, "median" }, hidden = 16, skip = true,
  optimizer = "adamw", rate = 0.003, weight_decay = 3, schedule = "cosine", epochs = 60, validation = 0, members = 3,
}

---@type table[]
local entries = { { "persistence", "persistence" }, { "seasonal_naive", "seasonal_naive" } }
local published_mape = {} -- of each of the paper's models
for _, strategy in ipairs(STRATEGIES) do
  for i, depth in ipairs(DEPTHS) do
    local name = strategy .. "-" .. depth
    table.insert(entries, { name, plain:with { strategy = strategy, layers = depth } })
    published_mape[name] = PUBLISHED[strategy][i]
  end
end
table.insert(entries, { "msop-tuned", tuned })
table.insert(entries, { "auto", "auto" })
entries = study:choose(entries)
if not list.find(entries, function(entry) return published_mape[entry[1]] end) then
  influa.options.warn_unused("zhang2018", options, { quick = "it shortens only the paper's own models" })
end

---@param scores influa.Rows by horizon
---@param means influa.Rows
---@param first_target string
local function show_summary(scores, means, first_target)
  local summary = scores:pivot("horizon")
  table.insert(summary.values, "mean")
  if is_comparable then table.insert(summary.values, "paper") end
  for i, row in ipairs(summary) do
    row.mean = means[i].mape
    row.paper = published_mape[row.model]
  end
  study:show(("# MAPE (%%) by horizon, for target weeks from %s"):format(first_target), summary)
end

---@param scores influa.Rows by horizon
local function show_best_beside_papers(scores)
  local best = scores:filter(function(row) return row.model == "msop-6" or row.model == "msop-tuned" end)
  for i, horizon in ipairs(PAPERS_HORIZONS) do
    if list.contains(horizons, horizon) then
      table.insert(best, { model = "paper's msop-6", horizon = horizon, mape = PUBLISHED_BEST[i] })
    end
  end
  if #best == 0 then return end
  study:show("# The paper's best model beside ours", best:pivot("horizon"), influa.plot.by_horizon(best))
end

---@param scores influa.Rows by horizon
local function show_depths(scores)
  for _, strategy in ipairs(STRATEGIES) do
    local own = scores:filter(function(row) return row.model:find("^" .. strategy .. "%-%d") end)
    if #own > 0 then study:show(influa.plot.by_horizon(own, { title = strategy:upper() .. " at each depth" })) end
  end
end

---@param means influa.Rows
---@return string
local function conclude(means)
  local order = means:sorted("mape")
  local conclusion = ("The lowest mean MAPE is %.2f%%, from %s."):format(order[1].mape, order[1].model)
  local best_plain = list.find(order, function(row) return published_mape[row.model] end)
  if not is_comparable or not best_plain then return conclusion end
  local verdict = best_plain.mape <= PUBLISHED_BEST_MEAN and "reaches" or "misses"
  local template = "%s Of the paper's models, %s does best with %.2f%%, and %s the published %.2f%%."
  return template:format(conclusion, best_plain.model, best_plain.mape, verdict, PUBLISHED_BEST_MEAN)
end

-- The first test weeks are forecast from origins inside the training weeks. Those origins get a fit of their own, so
-- that no model has seen a week after its origin.
local data, last_training = read_data()
local first_target = last_training + 1
local result = influa.backtest {
  data = data,
  models = entries,
  horizons = horizons,
  from = data:date(first_target - horizons[#horizons]), -- a position below 0 would count from the end
  refit = { last_training },
  quantiles = false,
  seed = options.seed,
}
local scores = result:score { "mape", by = "horizon", from = first_target }
local means = scores:mean("horizon")

show_summary(scores, means, data:date(first_target))
if not options.sample then show_best_beside_papers(scores) end
show_depths(scores)
study:show("# Choices that the paper leaves open")
study:show [[
  The 105 inputs enter as one time step (with a zero for the 53rd difference), into layers 32 wide. Values are
  logged and standardised on the training weeks, the loss is absolute error, and Adam runs at 0.001 in batches of 32.
  The last fifth of the training weeks stops the training. Origins before the end of training use an earlier fit.]]
study:show [[
  msop-tuned is MSOP with one layer of 16 units beside a linear path, on the last 3 weeks, the yearly median and
  10 harmonics of the time of year, with weight decay, averaged over 3 seeds. Backtests inside the training weeks
  chose these settings.]]
return study:finish(result, { conclusion = conclude(means), scores = scores })
