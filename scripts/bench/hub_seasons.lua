--- Scores one model's submissions against the official baseline's scores, on the forecasts that the baseline made.
---   scripts/influa run scripts/bench/hub_seasons.lua DIR TRUTH BASELINE_SCORES
--- The last file has reference_date, location, horizon and log_wis.
local influa = require "influa"

local result = influa.hub.read(arg[1], influa.read(arg[2]))
local forecast = result.forecasts[1]
local quantiles, truth = forecast.quantiles:reshape { -1, #forecast.levels }, result:truth(forecast)
local origin = influa.list.positions(influa.list.map(forecast.origins, function(day)
  return influa.weeks.date(day + 7)
end))
local place, sums = influa.list.positions(forecast.locations), { n = 0, baseline = 0 }

local scores = {}
for _, name in ipairs { "log_wis", "coverage_50", "coverage_95" } do
  scores[name], sums[name] = influa.stats.intervals[name](quantiles, truth:reshape { -1 },
    forecast.levels):reshape(truth:shape()), 0
end
for _, row in ipairs((influa.read_rows(arg[3]))) do
  local o, l, h = origin[row.reference_date], place[row.location], tonumber(row.horizon) + 1
  if o and l and truth:get(o, l, h) == truth:get(o, l, h) then
    sums.n, sums.baseline = sums.n + 1, sums.baseline + tonumber(row.log_wis)
    for name, score in pairs(scores) do sums[name] = sums[name] + score:get(o, l, h) end
  end
end
print(("%s: %d forecasts, relative log WIS %.4f, 50%% coverage %.3f, 95%% coverage %.3f"):format(forecast.model, sums.n,
  sums.log_wis / sums.baseline, sums.coverage_50 / sums.n, sums.coverage_95 / sums.n))
