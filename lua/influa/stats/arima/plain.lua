--- ARIMA without seasons or covariates, by Kalman filter. NaN is a missing value, which the filter steps over.
local core = require "influa.core.stats"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local plain = {}

--- The likelihood has several local maxima, so the search starts from each of these partial autocorrelations:
--- a persistent series, and a slow cycle that the MA part nearly cancels, which is how seasons look.
local PERSISTENT, CYCLE = { ar = { 0.7 }, ma = {} }, { ar = { 0.98, -0.9 }, ma = { 0.7 } }
local KPSS_CRITICAL = 0.463 -- at 5%
local VALUES_FOR_EACH_COEFFICIENT = 5 -- or a short series would pick the largest model

--- Where to start the search for a model of these orders.
---@param p integer
---@param q integer
---@return { ar: number[], ma: number[] }[]
function plain.starts(p, q)
  local function padded(values, length)
    return list.map(list.range(1, length), function(k) return values[k] or 0 end)
  end
  local starts = p >= 2 and q >= 1 and { PERSISTENT, CYCLE } or { PERSISTENT }
  return list.map(starts, function(start) return { ar = padded(start.ar, p), ma = padded(start.ma, q) } end)
end

---@param y influa.Tensor
---@param d integer
---@return influa.Tensor known the d-th differences that are not missing
local function differences(y, d)
  for _ = 1, d do
    y = y - y:shifted(1)
  end
  return y:take(1, y:known():nonzero())
end

--- The series from its first d known values in a row, on which the likelihood is conditional.
---@param y influa.Tensor
---@param d integer
---@return influa.Tensor?
local function from_start(y, d)
  local needed = math.max(d, 1)
  if #y < needed then return nil end
  local starts = y:known():windows(1, needed):min(2):nonzero()
  if #starts == 0 then return nil end
  return y:slice(1, math.floor(starts[1]))
end

--- A constant, a straight line or a parabola has no noise to model; it simply continues.
---@param y influa.Tensor
---@return influa.Arima?
function plain.deterministic(y)
  local size = y:fill_missing(0):abs():max():item()
  for d = 0, 2 do
    local w = differences(y, d)
    if #w >= 2 and w:max():item() - w:min():item() <= 1e-12 * size then
      return { ar = {}, ma = {}, d = d, mean = w:mean():item(), variance = 0.0, log_likelihood = math.huge }
    end
  end
  return nil
end

--- The KPSS statistic (Kwiatkowski et al. 1992), which is large when a series has no constant level.
---@param series influa.Tensor
---@return number
local function kpss(series)
  local w, n = series - series:mean(), #series
  local lags = math.floor(12 * (n / 100) ^ 0.25)
  local long_run_variance = w:square():mean():item()
  for lag = 1, math.min(lags, n - 1) do
    local products = w:slice(1, lag + 1):matmul(w:slice(1, 1, -lag - 1)):item()
    long_run_variance = long_run_variance + 2 * (1 - lag / (lags + 1)) * products / n
  end
  return w:cumsum():square():sum():item() / (n * n) / long_run_variance
end

--- The fewest differences after which the KPSS test accepts a constant level.
---@param y influa.Tensor
---@return integer
local function differences_needed(y)
  for d = 0, 1 do
    local w = differences(y, d)
    if #w < 8 or kpss(w) < KPSS_CRITICAL then return d end
  end
  return 2
end

--- The orders to choose from.
---@param y influa.Tensor
---@param d integer
---@param max_order integer
---@return integer[][]
local function candidate_orders(y, d, max_order)
  local orders, count = {}, #differences(y, d)
  for p = 0, max_order do
    for q = 0, max_order do
      if p + q == 0 or VALUES_FOR_EACH_COEFFICIENT * (p + q) <= count then table.insert(orders, { p, d, q }) end
    end
  end
  return orders
end

--- Nil when the likelihood is nowhere finite.
---@param series influa.Tensor
---@param order integer[]
---@param constant boolean
---@return influa.Arima?
local function fit_order(series, order, constant)
  local p, d, q = order[1], order[2], order[3]
  local centre = 0.0 -- sums of squares lose their digits when the level is far from zero
  if constant and d == 0 then centre = series:known_mean():item() end
  local best = { log_likelihood = -math.huge } ---@type any
  for _, start in ipairs(plain.starts(p, q)) do
    local model = { ar = start.ar, ma = start.ma, d = d }
    if not constant then model.mean = 0 end
    local found = core.arima_optimise(series - centre, model)
    if found.log_likelihood > best.log_likelihood then best = found end
  end
  if not best.ar then return nil end
  best.mean = best.mean + centre
  return best
end

--- Adds the information criteria.
---@param model influa.Arima
---@param parameters integer
---@param count integer of values that were fitted
function plain.add_criteria(model, parameters, count)
  model.aic = 2 * parameters - 2 * model.log_likelihood
  model.bic = math.log(count) * parameters - 2 * model.log_likelihood
end

---@param y influa.Tensor
---@param settings table order, max_order, criterion and constant
---@return influa.Arima
function plain.fit(y, settings)
  local exact, orders = plain.deterministic(y), { settings.order }
  if settings.order == "auto" then
    orders = candidate_orders(y, exact and 0 or differences_needed(y), settings.max_order)
  end
  local best, problems = nil, {}
  for _, order in ipairs(orders) do
    ---@cast order integer[]
    local p, d, q = order[1], order[2], order[3]
    local name, constant = ("ARIMA(%d,%d,%d)"):format(p, d, q), settings.constant
    if constant == nil then constant = d == 0 end
    local series, parameters = from_start(y, d), p + q + (constant and 2 or 1)
    local count, needed = math.floor((series or y):known():sum():item()), d + parameters + 1
    if not series or count < needed then
      local message = ("the series is too short: %s needs %d values, but %d were given"):format(name, needed, count)
      table.insert(problems, { code = "too_little_data", message = message })
    elseif exact then
      return exact
    else
      local found = fit_order(series, order, constant)
      if found then plain.add_criteria(found, parameters, count - d) end
      if found and (not best or found[settings.criterion] < best[settings.criterion]) then best = found end
      if not found then
        table.insert(problems, { code = "not_finite", message = name .. " has no finite likelihood here" })
      end
    end
  end
  return best or fail(problems[1].code, "%s", problems[1].message)
end

---@param model influa.Arima
---@param y influa.Tensor
---@return number
function plain.log_likelihood(model, y)
  local filtered = core.arima_filter(from_start(y, model.d or 0) or y, model)
  return filtered.log_likelihood
end

---@param model influa.Arima
---@param y influa.Tensor
---@param steps integer
---@return influa.Tensor means
---@return influa.Tensor variances
function plain.forecast(model, y, steps)
  local series = from_start(y, model.d or 0)
  if not series then return tensor.full({ steps }, tensor.NAN), tensor.full({ steps }, tensor.NAN) end
  local _, forecasts = core.arima_filter(series, model, steps)
  return forecasts:select(2, 1), forecasts:select(2, 2)
end

return plain
