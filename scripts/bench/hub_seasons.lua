--- Scores one model's submissions against the official baseline's scores, on the forecasts that the baseline made.
---   scripts/influa run scripts/bench/hub_seasons.lua DIR TRUTH BASELINE_SCORES
local arguments = require "influa.cli.arguments"
local influa = require "influa"
local log = require "influa.base.log"
local numbers = require "influa.base.numbers"

local list = influa.list

local METRICS = { "log_wis", "coverage_50", "coverage_95" }

local parser = arguments.parser("run hub_seasons.lua", "Scores a model's submissions against the baseline's scores.")
parser:argument("dir", "One model's submissions.")
parser:argument("truth", "The observed admissions.")
parser:argument("baseline_scores", "A table of reference_date, location, horizon and log_wis.")
local options = arguments.parse(parser, arg)

local result = influa.hub.read(options.dir, influa.read(options.truth))
local forecast = result.forecasts[1]
if #result.forecasts > 1 then
  log.warn("unused_argument", "of %d models only %s is scored", #result.forecasts, forecast.model)
end
local levels = assert(forecast.levels)
local quantiles = assert(forecast.quantiles):reshape { -1, #levels }
local truth = result:truth(forecast)

local scores, totals = {}, {}
for _, name in ipairs(METRICS) do
  local score = influa.stats.intervals[name]
  scores[name] = score(quantiles, truth:vector(), levels):reshape(truth:shape())
  totals[name] = 0
end

local reference_dates = list.map(
  forecast.origins,
  function(day) return influa.weeks.date(forecast.time:shift(day, 1)) end
)
local origin_positions = list.positions(reference_dates)
local place_positions = list.positions(forecast.locations)
local baseline_rows = influa.read_rows(options.baseline_scores)
local baseline_scores = {}
for _, row in ipairs(baseline_rows) do
  local o, l = origin_positions[row.reference_date], place_positions[row.location]
  local horizon = assert(tonumber(row.horizon))
  local h = numbers.round(horizon + 1) -- the hub counts horizons from 0
  if o and l and numbers.is_known(truth:get(o, l, h)) then
    local baseline_score = assert(tonumber(row.log_wis))
    table.insert(baseline_scores, baseline_score)
    for name, score in pairs(scores) do
      totals[name] = totals[name] + score:get(o, l, h)
    end
  end
end

local count = #baseline_scores
local relative = totals.log_wis / list.sum(baseline_scores)
local template = "%s: %d forecasts, relative log WIS %.4f, 50%% coverage %.3f, 95%% coverage %.3f"
print(template:format(forecast.model, count, relative, totals.coverage_50 / count, totals.coverage_95 / count))
