--- The scores of one forecast, for each output type. Lower is better, but for coverage.
local intervals = require "influa.score.intervals"
local list = require "influa.base.list"
local tasks = require "influa.hub.config.tasks"
local tensor = require "influa.tensor"

local metrics = {}

local LEAST_LOG_CHANCE = -10 -- so that one impossible outcome does not decide a ranking

--- The names of each output type's scores, and the one that ranks on each scale.
---@type table<string, { names: string[], log: string, natural: string }?>
metrics.OF_TYPE = {
  quantile = { names = { "wis", "log_wis", "coverage_50", "coverage_95" }, log = "log_wis", natural = "wis" },
  sample = { names = { "crps", "log_crps" }, log = "log_crps", natural = "crps" },
  pmf = { names = { "rps", "log_score" }, log = "log_score", natural = "rps" },
  median = { names = { "mae", "log_mae" }, log = "log_mae", natural = "mae" },
  mean = { names = { "mae", "log_mae" }, log = "log_mae", natural = "mae" },
}

--- The names of the scores that some levels allow.
---@param levels number[]
---@return string[]
function metrics.of_levels(levels)
  ---@param level number
  ---@return boolean
  local function has(level) return list.contains(levels, level) end
  local names = { "wis", "log_wis" }
  if has(0.25) and has(0.75) then table.insert(names, "coverage_50") end
  if has(0.025) and has(0.975) then table.insert(names, "coverage_95") end
  return names
end

--- The continuous ranked probability score of some draws: E|X - y| - E|X - X'| / 2.
---@param draws influa.Tensor
---@param truth number
---@return number
local function crps(draws, truth)
  local count = #draws
  local half_spread = (draws:sort() * (2 * tensor.range(1, count) - count - 1)):sum() / count ^ 2
  return ((draws - truth):abs():mean() - half_spread):item()
end

--- The ranked probability score sums the squared errors of the cumulative chances, and so needs an order.
---@param chances number[]
---@param happened table<integer, boolean?> by position; several weeks may tie for a peak
---@param is_ordered boolean
---@return table<string, number>
function metrics.of_chances(chances, happened, is_ordered)
  local ties = #list.keys(happened)
  local given, believed, passed, rps = 0.0, 0.0, 0.0, 0.0
  for i, chance in ipairs(chances) do
    believed = believed + chance
    if happened[i] then
      given = given + chance
      passed = passed + 1 / ties
    end
    rps = rps + (believed - passed) ^ 2
  end
  local scores = { log_score = -math.max(math.log(given), LEAST_LOG_CHANCE) }
  if is_ordered then scores.rps = rps end
  return scores
end

--- The scores of quantiles, samples or a point.
---@param output_type string
---@param ids string[]
---@param values number[]
---@param truth number
---@return table<string, number>
function metrics.of_numbers(output_type, ids, values, truth)
  local forecast = tensor.new(values)
  if output_type == "quantile" then
    local levels = tasks.levels(ids)
    local quantiles = forecast:unsqueeze(1)
    local truths = tensor.new { truth }
    local scores = {}
    for _, name in ipairs(metrics.of_levels(levels)) do
      local metric = assert(intervals[name])
      scores[name] = metric(quantiles, truths, levels):item()
    end
    return scores
  end
  local names = assert(metrics.OF_TYPE[output_type]).names -- of a single value, the score is its absolute error
  return { [names[1]] = crps(forecast, truth), [names[2]] = crps((forecast + 1):log(), math.log(truth + 1)) }
end

return metrics
