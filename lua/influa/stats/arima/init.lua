--- ARIMA for one series, by exact maximum likelihood, with seasonal terms and covariates if wanted. NaN is a missing
--- value.
local Calendar = require "influa.time.calendar"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local plain = require "influa.stats.arima.plain"
local seasonal = require "influa.stats.arima.seasonal"
local tensor = require "influa.tensor"

local arima = {}

local USUAL_PERIOD = Calendar.WEEKLY:steps { years = 1 } -- a plain series has no calendar of its own

---@class influa.Arima
---@field ar number[]
---@field ma number[]
---@field d integer
---@field seasonal_ar? number[]
---@field seasonal_ma? number[]
---@field seasonal_d? integer
---@field period? integer
---@field slopes? number[] of the covariates
---@field mean number of the differenced series
---@field variance number of the innovations
---@field log_likelihood number
---@field aic? number
---@field bic? number

--- Three whole numbers, each at most its limit.
---@param value any
---@param limits integer[]
---@return integer[]?
local function order_within(value, limits)
  local order = options.list(options.integer(nil, 0)).convert(value)
  if not order or #order ~= 3 then return nil end
  if order[1] <= limits[1] and order[2] <= limits[2] and order[3] <= limits[3] then return order end
  return nil
end

---@param value any
---@return any
local function convert_order(value)
  if value == "auto" then return value end
  return order_within(value, { 15, 2, 15 })
end

---@param value any
---@return any
local function convert_seasonal(value) return order_within(value, { 2, 1, 2 }) end

arima.RULES = {
  order = options
    .rule("auto", '{ p, d, q } with p and q up to 15 and d up to 2, or "auto"', convert_order)
    :means "AR terms, differences and MA terms. auto: d by the KPSS test, then p and q by the criterion.",
  seasonal = options
    .rule(nil, "{ P, D, Q } with P and Q up to 2 and D up to 1", convert_seasonal)
    :means "Seasonal AR terms, differences and MA terms, at lags of whole periods.",
  period = options.integer(USUAL_PERIOD, 2):means "The number of time steps in a seasonal cycle.",
  criterion = options.choice("aic", { "aic", "bic" }):means "What chooses the order.",
  max_order = options.integer(3, 0):means "The largest p and q that are tried.",
  constant = options.of_type("boolean"):means "Whether there is a mean, or a drift. By default, unless it differences.",
}
local COVARIATES = options.any():means "Covariates (time, any), on which the series is regressed with ARIMA errors."
local RULES = options.declare("influa.stats.arima.fit", list.merge(arima.RULES, { x = COVARIATES }))

--- Why options have no effect.
---@param settings table
---@return table<string, string>
function arima.unused(settings)
  local reasons = {}
  if settings.order ~= "auto" then
    reasons.criterion = "the order is given"
    reasons.max_order = reasons.criterion
  end
  if not settings.seasonal then reasons.period = "there are no seasonal terms" end
  return reasons
end

--- The covariates as (time, any).
---@param x any
---@param length integer
---@return influa.Tensor
local function covariates_of(x, length)
  if x == nil then return tensor.zeros { length, 0 } end
  local columns = tensor.from(x):to("float64")
  if columns:rank() == 1 then columns = columns:unsqueeze(2) end
  if columns:rank() ~= 2 or #columns ~= length then
    fail(
      "shape_mismatch",
      "arima: the covariates must have a row for each of %d values, not shape %s",
      length,
      columns:shape_text()
    )
  end
  return columns
end

--- The order that suits what is left of a series without its seasonal difference and its regression.
---@param y influa.Tensor
---@param x influa.Tensor
---@param settings table
---@return integer[]
local function order_of_residuals(y, x, settings)
  local columns = tensor.concat({ y:unsqueeze(2), x }, 2)
  if settings.seasonal and settings.seasonal[2] > 0 then columns = columns - columns:shifted(settings.period) end
  local residuals, regressors = columns:select(2, 1), columns:pad(2, 0, 1, 1):slice(2, 2)
  local rows = columns:sum(2):known():nonzero()
  if #rows <= regressors:size(2) + 2 then return { 0, 0, 0 } end
  local slopes = regressors:take(1, rows):least_squares(residuals:take(1, rows))
  local found = plain.fit(residuals - regressors:matmul(slopes), settings)
  return { #found.ar, found.d, #found.ma }
end

--- Like `fit`, with options that have been checked.
---@param y influa.Tensor
---@param x? influa.Tensor
---@param settings table
---@return influa.Arima
function arima.estimate(y, x, settings)
  local columns = covariates_of(x, #y)
  if not settings.seasonal and columns:size(2) == 0 then return plain.fit(y, settings) end
  local form = { order = settings.order, seasonal = settings.seasonal or { 0, 0, 0 }, period = settings.period }
  if form.order == "auto" then form.order = order_of_residuals(y, columns, settings) end
  form.constant = settings.constant
  if form.constant == nil then form.constant = form.order[2] + form.seasonal[2] == 0 end
  return seasonal.fit(y, columns, form)
end

--- Fits an ARIMA model to a series.
---@param y influa.Tensor|number[]
---@param given? table
---@return influa.Arima
function arima.fit(y, given)
  local settings = options.check("arima", given, RULES)
  options.warn_unused("arima", given, arima.unused(settings))
  return arima.estimate(tensor.from(y):to("float64"), settings.x, settings)
end

---@param model influa.Arima
---@return boolean
local function is_plain(model)
  local is_seasonal = model.seasonal_ar or model.seasonal_ma or model.seasonal_d
  return not is_seasonal and not model.slopes
end

--- The exact log-likelihood of a series under given parameters, and its covariates if the model has slopes.
---@param model influa.Arima
---@param y influa.Tensor
---@param x? influa.Tensor
---@return number
function arima.log_likelihood(model, y, x)
  if is_plain(model) and not x then return plain.log_likelihood(model, y) end
  return seasonal.log_likelihood(list.merge({ period = USUAL_PERIOD }, model), y, covariates_of(x, #y))
end

--- Applies fitted parameters to a series, which may be longer than the one they came from. `x` has the covariates of
--- its time steps and of those to be forecast.
---@param model influa.Arima
---@param y influa.Tensor
---@param steps integer
---@param x? influa.Tensor
---@return influa.Tensor means NaN when the series has too few values
---@return influa.Tensor variances
function arima.forecast(model, y, steps, x)
  if is_plain(model) and not x then return plain.forecast(model, y, steps) end
  return seasonal.forecast(list.merge({ period = USUAL_PERIOD }, model), y, steps, covariates_of(x, #y + steps))
end

return arima
