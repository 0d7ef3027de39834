--- Tests and intervals for a series of paired differences, in which neighbours are correlated.
local core = require "influa.core.stats"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local paired = {}

local BISECTIONS = 60
local DIEBOLD_MARIANO = options.declare("influa.stats.diebold_mariano", {
  horizon = options.integer(1):means "The forecast horizon. Differences that are fewer steps apart may be correlated.",
})
local BOOTSTRAP = options.declare("influa.stats.bootstrap", {
  block = options.integer(1):means "The length of each block of neighbours.",
  level = options.number(0.95, 0.5, 1):means "The confidence level of the interval.",
  resamples = options.integer(1000):means "The number of resamples.",
})
local CROSSED = options.declare("influa.stats.crossed_test", { level = BOOTSTRAP.level })

--- Diebold and Mariano's (1995) test that a series of differences between two models' errors has a mean of zero, with
--- Harvey, Leybourne and Newbold's (1997) correction for short series. Gives `statistic` and the two-sided `p`,
--- from Student's t with n / (2 horizon - 1) - 1 degrees of freedom. Both are NaN with fewer than twice `horizon`
--- differences.
---@param differences number[]|influa.Tensor
---@param given? { horizon: integer? }
---@return { statistic: number, p: number }
function paired.diebold_mariano(differences, given)
  local horizon = options.check("diebold_mariano", given, DIEBOLD_MARIANO).horizon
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
  local degrees = math.max(1, n / (2 * horizon - 1) - 1) -- with n - 1, a 5% test would reject nearly twice as often
  return { statistic = statistic, p = 2 * core.student_cdf(-math.abs(statistic), degrees) }
end

--- A confidence interval for a statistic of `count` ordered items, by the circular block bootstrap.
--- `statistic(positions)` is called on each resample. The interval is NaN with fewer items than two blocks.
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

--- The estimated variance of a vector's mean; 0 for a single value.
---@param values influa.Tensor
---@return number
local function variance_of_mean(values)
  if #values < 2 then return 0 end
  return (values - values[1]):variance():item() / (#values - 1)
end

--- The two-sided critical value of Student's t at this significance level.
---@param significance number
---@param degrees number
---@return number
local function critical_t(significance, degrees)
  local low, high = 0.0, 1e6
  for _ = 1, BISECTIONS do
    local middle = (low + high) / 2
    if 2 * core.student_cdf(-middle, degrees) > significance then
      low = middle
    else
      high = middle
    end
  end
  return high
end

--- A paired t test for differences that vary in two ways, such as over seeds (the rows) and places (the columns).
--- Their mean's variance is taken as that of the rows' means plus that of the columns' means, which is conservative,
--- with Satterthwaite's degrees of freedom. Gives `mean`, an interval from `low` to `high`, and the two-sided
--- `p`. They are NaN with a single column.
---@param differences number[][]|influa.Tensor (rows, columns)
---@param given? { level: number? }
---@return { mean: number, low: number, high: number, p: number }
function paired.crossed(differences, given)
  local level = options.check("crossed_test", given, CROSSED).level
  local d = tensor.from(differences)
  if d:rank() ~= 2 then fail("shape_mismatch", "crossed_test: needs a matrix, not shape %s", d:shape_text()) end
  local mean, rows, columns = d:mean():item(), d:size(1), d:size(2)
  if columns < 2 then return { mean = mean, low = tensor.NAN, high = tensor.NAN, p = tensor.NAN } end
  local of_rows, of_columns = variance_of_mean(d:mean(2)), variance_of_mean(d:mean(1))
  local variance = of_rows + of_columns
  if variance == 0 then return { mean = mean, low = mean, high = mean, p = mean == 0 and 1.0 or 0.0 } end
  local degrees = variance ^ 2 / (of_rows ^ 2 / math.max(1, rows - 1) + of_columns ^ 2 / (columns - 1))
  local standard_error = math.sqrt(variance)
  local margin = critical_t(1 - level, degrees) * standard_error
  local p = 2 * core.student_cdf(-math.abs(mean) / standard_error, degrees)
  return { mean = mean, low = mean - margin, high = mean + margin, p = p }
end

return paired
