--- ARIMA for one series, by exact maximum likelihood. NaN is a missing week, which the Kalman filter steps over.
local core = require "influa.core.stats"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local arima = {}

---@class influa.Arima
---@field ar number[]
---@field ma number[]
---@field d integer
---@field mean number of the differenced series
---@field variance number of the innovations
---@field log_likelihood number
---@field aic? number
---@field bic? number

--- The likelihood has several peaks, so the search starts from each of these partial autocorrelations:
--- a persistent series, and a slow cycle that the MA part nearly cancels, which is how seasons look.
local STARTS = { { ar = { 0.7 }, ma = {} }, { ar = { 0.98, -0.9 }, ma = { 0.7 } } }
local KPSS_CRITICAL = 0.463 -- at 5%

arima.RULES = {
  order = options.rule("auto", '{ p, d, q } with p and q up to 15 and d up to 2, or "auto"', function(value)
    local order = value ~= "auto" and options.list(options.integer(nil, 0)).convert(value)
    return value == "auto" and value
      or order and #order == 3 and math.max(order[1], order[3]) <= 15 and order[2] <= 2 and order or nil
  end),
  criterion = options.choice("aic", { "aic", "bic" }),
  max_order = options.integer(3, 0),
  constant = options.of_type("boolean"),
}

---@param y influa.Tensor
---@param d integer
---@return influa.Tensor known the d-th differences that are not missing
local function differences(y, d)
  for _ = 1, d do
    if #y < 2 then return tensor.zeros { 0 } end
    y = y:slice(1, 2) - y:slice(1, 1, -2)
  end
  return y:take(1, y:known():nonzero())
end

--- The series from its first d known weeks in a row, on which the likelihood is conditional.
---@param y influa.Tensor
---@param d integer
---@return influa.Tensor?
local function from_start(y, d)
  local starts = #y >= math.max(d, 1) and y:known():windows(1, math.max(d, 1)):min(2):nonzero()
  return starts and #starts > 0 and y:slice(1, math.floor(starts[1])) or nil
end

--- A constant, a straight line or a parabola has no noise to model; it simply continues.
---@param y influa.Tensor
---@return influa.Arima?
local function deterministic(y)
  local size = y:fill_missing(0):abs():max():item()
  for d = 0, 2 do
    local w = differences(y, d)
    if #w >= 2 and w:max():item() - w:min():item() <= 1e-12 * size then
      return { ar = {}, ma = {}, d = d, mean = w:mean():item(), variance = 0.0, log_likelihood = math.huge }
    end
  end
end

--- The fewest differences after which the KPSS test (Kwiatkowski et al. 1992) accepts a constant level.
---@param y influa.Tensor
---@return integer
local function differences_needed(y)
  for d = 0, 1 do
    local w = differences(y, d)
    if #w < 8 then return d end
    w = w - w:mean()
    local lags, variance, sum, squares = math.floor(12 * (#w / 100) ^ 0.25), w:square():mean():item(), 0, 0
    for lag = 1, math.min(lags, #w - 1) do
      variance = variance + 2 * (1 - lag / (lags + 1)) * w:slice(1, lag + 1):matmul(w:slice(1, 1, -lag - 1)):item() / #w
    end
    for _, value in ipairs(w:totable()) do
      sum = sum + value
      squares = squares + sum * sum
    end
    if squares / (#w * #w) / variance < KPSS_CRITICAL then return d end
  end
  return 2
end

---@param y influa.Tensor
---@param order integer[]
---@param constant boolean
---@return influa.Arima?
---@return string? problem
local function fit_order(y, order, constant)
  local p, d, q = table.unpack(order)
  local series, parameters = from_start(y, d), p + q + (constant and 2 or 1)
  local count = math.floor((series or y):known():sum():item())
  if not series or count < d + parameters + 1 then
    return nil, ("too few weeks: ARIMA(%d,%d,%d) needs %d values, but %d were given"):format(p, d, q,
      d + parameters + 1, count)
  end
  -- Sums of squares lose their digits when the level is far from zero.
  local centre, best = constant and d == 0 and series:known_mean():item() or 0, nil
  for i, start in ipairs(STARTS) do
    local function padded(values, length)
      return list.map(list.range(1, length), function(k) return values[k] or 0 end)
    end
    local found = (i == 1 or p >= 2 and q >= 1)
      and core.arima_optimise(series - centre, {
        ar = padded(start.ar, p), ma = padded(start.ma, q), d = d, mean = not constant and 0 or nil,
      })
    if found and (not best or found.log_likelihood > best.log_likelihood) then best = found end
  end
  if best.log_likelihood == -math.huge then
    return nil, ("ARIMA(%d,%d,%d) has no finite likelihood here"):format(p, d, q)
  end
  best.mean = best.mean + centre
  best.aic = 2 * parameters - 2 * best.log_likelihood
  best.bic = math.log(count - d) * parameters - 2 * best.log_likelihood
  return best
end

--- Fits a series. Options: order ({ p, d, q }, or "auto": d by the KPSS test, then p and q up to max_order by the
--- criterion, "aic" or "bic"), and constant (by default, there is one unless the series is differenced).
---@param y influa.Tensor|number[]
---@param given? table
---@return influa.Arima
function arima.fit(y, given)
  local settings = options.check("arima", given, arima.RULES)
  y = tensor.is_tensor(y) and y:to("float64") or tensor.new(y)
  local orders, exact = { settings.order }, deterministic(y)
  if settings.order == "auto" then
    local d = exact and 0 or differences_needed(y)
    orders = {}
    for p = 0, settings.max_order do
      for q = 0, settings.max_order do
        -- A short series would pick the largest model, so that needs five values for each coefficient.
        if p + q == 0 or 5 * (p + q) <= #differences(y, d) then orders[#orders + 1] = { p, d, q } end
      end
    end
  end
  local best, first_problem
  for _, order in ipairs(orders) do
    local constant = settings.constant or settings.constant == nil and order[2] == 0
    local found, problem = fit_order(y, order, constant)
    if exact and not (problem or ""):find("^too few") then return exact end
    if found and (not best or found[settings.criterion] < best[settings.criterion]) then best = found end
    first_problem = first_problem or problem
  end
  return best or fail("%s", first_problem)
end

--- The exact log-likelihood of a series under given parameters.
---@param model influa.Arima
---@param y influa.Tensor
---@return number
function arima.log_likelihood(model, y)
  return core.arima_filter(from_start(y, model.d or 0) or y, model).log_likelihood
end

--- Applies fitted parameters to a series, which may be longer than the one they came from.
---@param model influa.Arima
---@param y influa.Tensor
---@param steps integer
---@return influa.Tensor means NaN when the series has too few values
---@return influa.Tensor variances
function arima.forecast(model, y, steps)
  local series = from_start(y, model.d or 0)
  local forecasts = series and select(2, core.arima_filter(series, model, steps)) or tensor.full({ steps, 2 }, 0 / 0)
  return forecasts:select(2, 1), forecasts:select(2, 2)
end

return arima
