--- Zhang and Nawata (2018), "Multi-step prediction for influenza outbreak by an adjusted long short-term memory",
--- Epidemiology and Infection 146(7). Four multi-step strategies at five depths, on US national ILI.
local influa = require "influa"
local list = influa.list

local study = influa.study("zhang2018", "Zhang and Nawata (2018): multi-step LSTM forecasts of influenza")
local options = study.options

local STRATEGIES, DEPTHS = { "msp", "amsp", "msop", "mop" }, { 3, 4, 5, 6, 10 }
local PUBLISHED = { -- Table 1: mean MAPE over horizons 2 to 13, by depth
  msp = { 161.728, 13.315, 14.096, 15.368, 16.612 },
  amsp = { 13.626, 13.544, 13.873, 13.409, 13.911 },
  msop = { 13.221, 12.935, 13.133, 12.930, 13.386 },
  mop = { 20.030, 19.495, 17.910, 18.859, 20.684 },
}
local PUBLISHED_BEST = { -- msop-6 at horizons 2 to 13
  9.110, 10.456, 12.114, 12.978, 12.871, 13.780, 14.189, 14.090, 14.564, 13.299, 13.672, 14.036,
}

local data, last_training
if options.sample then
  data = influa.read("sample")
  data = data:with { values = data.values:sum(2, true), locations = { "South Germany" } }
  last_training = #data * 2 // 3
else
  data = influa.read("ilinet-national", { value = "%UNWEIGHTED ILI" }):slice("2002w40", "2017w30")
  last_training = data:position("2012w44")
end

-- What the paper leaves open was chosen inside the training weeks, by selection/zhang2018.lua.
local plain = influa.models.lstm {
  window = 53, features = "difference", one_step = true, hidden = 32,
  transform = { "log", "standardize" }, target = "level", loss = "mae", optimizer = "adam", rate = 0.001, batch = 32,
  epochs = options.quick and 15 or 1000, patience = 100, validation = 0.2,
}
local tuned = plain:with {
  strategy = "msop", window = 3, features = { { "season", harmonics = 10 }, "median" }, one_step = false, hidden = 16,
  skip = true,
  optimizer = "adamw", rate = 0.003, weight_decay = 3, schedule = "cosine", epochs = 60, validation = 0, members = 3,
}

local models, published = { { "persistence", "persistence" }, { "seasonal_naive", "seasonal_naive" } }, {}
for _, strategy in ipairs(STRATEGIES) do
  for i, depth in ipairs(DEPTHS) do
    local name = strategy .. "-" .. depth
    models[#models + 1], published[name] = { name, plain:with { strategy = strategy, layers = depth } },
      PUBLISHED[strategy][i]
  end
end
list.extend(models, { { "msop-tuned", tuned }, { "auto", "auto" } })

-- The first test weeks are forecast from origins inside the training weeks. Those origins get a fit of their own, so
-- that no model has seen a week after its origin.
local horizons = options.horizons or list.range(2, 13)
local result = influa.backtest {
  data = data, models = study:choose(models), horizons = horizons, seed = options.seed, quantiles = false,
  from = last_training + 1 - horizons[#horizons], refit = { last_training },
}
local scores = result:score { "mape", by = "horizon", from = last_training + 1 }
local means = scores:mean("horizon")
local comparable = not options.sample and table.concat(horizons, ",") == table.concat(list.range(2, 13), ",")

local summary = scores:pivot("horizon")
list.extend(summary.values, { "mean", comparable and "paper" or nil })
for i, row in ipairs(summary) do row.mean, row.paper = means[i].mape, published[row.model] end
study:show(("# MAPE (%%) by horizon, for target weeks from %s"):format(data:date(last_training + 1)), summary)

if not options.sample then
  local best = scores:filter(function(row) return row.model == "msop-6" or row.model == "msop-tuned" end)
  for _, horizon in ipairs(horizons) do
    best[#best + 1] = PUBLISHED_BEST[horizon - 1] and {
      model = "paper's msop-6", horizon = horizon, mape = PUBLISHED_BEST[horizon - 1],
    }
  end
  if #best > 0 then
    study:show("# The paper's best model beside ours", best:pivot("horizon"), influa.plot.by_horizon(best))
  end
end
for _, strategy in ipairs(STRATEGIES) do
  local own = scores:filter(function(row) return row.model:find("^" .. strategy .. "%-%d") end)
  if #own > 0 then study:show(influa.plot.by_horizon(own, { title = strategy:upper() .. " at each depth" })) end
end

study:show("# Choices that the paper leaves open", [[
  The 105 inputs enter as one time step (with a zero for the 53rd difference), into layers 32 wide. Values are
  logged and standardised on the training weeks, the loss is absolute error, and Adam runs at 0.001 in batches of 32.
  The last fifth of the training weeks stops the training. Origins before the end of training use an earlier fit.]], [[
  msop-tuned is MSOP with one layer of 16 units beside a linear path, on the last 3 weeks, the yearly median and
  10 harmonics of the time of year, with weight decay, averaged over 3 seeds. Backtests inside the training weeks
  chose these settings.]])

local best = means:sorted("mape")[1]
local conclusion = ("The lowest mean MAPE is %.2f%%, from %s."):format(best.mape, best.model)
local best_plain = means:filter(function(row) return published[row.model] end):sorted("mape")[1]
if comparable and best_plain then
  conclusion = ("%s Of the paper's models, %s does best with %.2f%%, and %s the published 12.93%%."):format(
    conclusion, best_plain.model, best_plain.mape, best_plain.mape <= 12.93 and "reaches" or "misses")
end
return study:finish(result, { conclusion = conclusion, scores = scores })
