--- How the settings that Zhang and Nawata leave open were chosen. The study fits once and forecasts five years, so each
--- candidate is tried that way inside the training weeks: fitted in each summer from 2006 to 2011, and scored on the
--- weeks from then to 2012. Those of the 2009 pandemic and the summer after it are not scored.
--- The study takes the best `plain` candidate, and the mean of the five best `tuned` ones.
---   influa run selection.lua plain|tuned
local influa = require "influa"
local architectures = require "architectures"
local list = influa.list

local SCALES_AND_LOSSES = { -- a percentage error is meaningless on a scale that has been shifted
  fraction = { "mse", "mae", "mape" },
  percent = { "mse", "mae", "mape" },
  minmax = { "mse", "mae" },
  log = { "mse", "mae" },
}
local TUNINGS = {
  level = { "mean", "median" },
  harmonics = { 4, 10 },
  loss = { "mse", "mape_of_logs" },
  weight_decay = { 0.3, 3, 10 },
  sees_level = { false, true },
  skips_pandemic = { false, true },
}
local SCORED_WEEKS = { { to = "2009w15" }, { from = "2010w30" } }

---@return table[] candidates pairs of a name and a model
local function plain_candidates()
  local candidates = {}
  for _, scale in ipairs(list.keys(SCALES_AND_LOSSES)) do
    for _, loss in ipairs(SCALES_AND_LOSSES[scale]) do
      local model = architectures.plain(scale, loss):with { strategy = "msop", layers = 6 }
      table.insert(candidates, { scale .. ", " .. loss, model })
    end
  end
  return candidates
end

---@return table[] candidates
local function tuned_candidates()
  local tunings = { {} } ---@type any[]
  for _, key in ipairs(list.keys(TUNINGS)) do
    local extended = {}
    for _, value in ipairs(TUNINGS[key]) do
      for _, tuning in ipairs(tunings) do
        table.insert(extended, list.merge(tuning, { [key] = value }))
      end
    end
    tunings = extended
  end
  return list.map(tunings, function(tuning) return { influa.options.show(tuning), architectures.tuned(tuning) } end)
end

local family = influa.options.pick("family", arg[1], { plain = plain_candidates, tuned = tuned_candidates })
local candidates = family()
local training = influa.read("ilinet-national", { value = "%UNWEIGHTED ILI" }):slice("2002w40", "2012w32")
local totals, counts = {}, {}
for year = 2006, 2011 do
  local result = influa.backtest {
    data = training,
    models = candidates,
    from = year .. "w30",
    refit = 0,
    quantiles = false,
    horizons = { 2, 7, 13 },
    seed = year,
  }
  for _, weeks in ipairs(SCORED_WEEKS) do
    for _, row in ipairs(result:score(list.merge({ "mape" }, weeks))) do
      totals[row.model] = (totals[row.model] or 0) + row.mape * row.n
      counts[row.model] = (counts[row.model] or 0) + row.n
    end
  end
end
local rows = list.map(list.keys(totals), function(name) return { model = name, mape = totals[name] / counts[name] } end)
print(influa.rows({ "model" }, { "mape" }, rows):sorted("mape"))
