--- Tests and intervals for a series of paired differences, in which neighbours are correlated.
local core = require "influa.core.stats"
local list = require "influa.base.list"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local paired = {}

local TEST = { horizon = options.integer(1) }
local BOOTSTRAP = {
  block = options.integer(1),
  level = options.number(0.95, 0.5, 1),
  resamples = options.integer(1000),
}

--- Diebold and Mariano's (1995) test that a series of differences between two models' errors has a mean of zero, with
--- Harvey, Leybourne and Newbold's (1997) correction for short series. Differences less than `horizon` apart may be
--- correlated. Gives `statistic` and the two-sided `p`, from Student's t with n / (2 horizon - 1) - 1 degrees of
--- freedom. Both are NaN with fewer than twice `horizon` differences.
---@param differences number[]|influa.Tensor
---@param given? { horizon: integer? }
---@return { statistic: number, p: number }
function paired.diebold_mariano(differences, given)
  local horizon = options.check("diebold_mariano", given, TEST).horizon
  local d = tensor.from(differences)
  local n = #d
  if n < 2 * horizon then return { statistic = tensor.NAN, p = tensor.NAN } end
  if not d:any() then return { statistic = 0.0, p = 1.0 } end
  local centred = d - d:mean()
  local variance = centred:square():mean():item()
  local long_run = variance
  for lag = 1, horizon - 1 do
    long_run = long_run + 2 * centred:slice(1, lag + 1):matmul(centred:slice(1, 1, -lag - 1)):item() / n
  end
  if long_run <= 0 then long_run = variance end -- as a truncated sum can be
  local correction = (n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n
  local statistic = d:mean():item() / math.sqrt(long_run / n) * math.sqrt(correction)
  local freedom = math.max(1, n / (2 * horizon - 1) - 1) -- with n - 1, noise would pass at 5% nearly twice as often
  return { statistic = statistic, p = 2 * core.student_cdf(-math.abs(statistic), freedom) }
end

--- An interval for a statistic of `count` ordered things, by the circular block bootstrap. `statistic(positions)` is
--- called on each resample, which is made of runs of `block` neighbours. It is NaN with fewer than two blocks' worth.
--- Options: block (1), level (0.95), resamples (1000).
---@param count integer
---@param statistic fun(positions: integer[]): number
---@param given? table
---@return number low
---@return number high
function paired.bootstrap(count, statistic, given)
  local settings = options.check("bootstrap", given, BOOTSTRAP)
  if count < 2 * settings.block then return tensor.NAN, tensor.NAN end
  local block = settings.block ---@type integer
  local blocks, within_block = math.ceil(count / block), tensor.range(0, block - 1)
  local values = list.map(list.range(1, settings.resamples), function()
    local starts = (tensor.uniform { blocks, 1 } * count):floor()
    local offsets = (starts + within_block):vector():slice(1, 1, count)
    return statistic(list.map(offsets:integers(), function(offset) return offset % count + 1 end))
  end)
  local tail = (1 - settings.level) / 2
  local ends = tensor.new(values):quantile { tail, 1 - tail }
  return ends[1], ends[2]
end

return paired
