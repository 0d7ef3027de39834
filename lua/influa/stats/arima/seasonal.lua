--- Regression with seasonal ARIMA errors, by generalised least squares on the whitened series.
--- A missing value is a zero with a regressor of its own, which gives the exact likelihood of the others (Gomez,
--- Maravall and Pena 1999). A value to be forecast is simply a missing one.
local core = require "influa.core.stats"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local plain = require "influa.stats.arima.plain"
local tensor = require "influa.tensor"

local seasonal = {}

local BOUND = 5 -- on atanh of the partial autocorrelations: tanh(5) = 0.9999
local RIDGE = 1e-12 -- keeps a step that is missing in every period, and so cannot be estimated, from failing the fit

--- The coefficients c of 1 + sign (c[1] B + c[2] B^2 + ...) = (1 + sign short(B)) (1 + sign long(B^period)).
---@param short number[]
---@param long number[]
---@param period integer
---@param sign integer -1 for AR terms, 1 for MA terms
---@return number[]
local function multiplied(short, long, period, sign)
  local product = {}
  for lag = 1, #short + period * #long do
    product[lag] = short[lag] or 0
  end
  for season, outer in ipairs(long) do
    product[season * period] = product[season * period] + outer
    for lag, inner in ipairs(short) do
      product[season * period + lag] = product[season * period + lag] + sign * outer * inner
    end
  end
  return product
end

--- Differences each row, as the model says.
---@param rows influa.Tensor (any, time)
---@param model table
---@return influa.Tensor
local function differenced(rows, model)
  local function difference(lag) rows = rows:slice(2, lag + 1) - rows:slice(2, 1, -lag - 1) end
  for _ = 1, model.d or 0 do
    difference(1)
  end
  for _ = 1, model.seasonal_d or 0 do
    difference(model.period)
  end
  return rows
end

--- How many values differencing uses up.
---@param model { d: integer?, seasonal_d: integer?, period: integer? }
---@return integer
local function values_lost(model) return (model.d or 0) + (model.seasonal_d or 0) * (model.period or 0) end

--- A series and its gaps, differenced.
---@class influa.Differenced
---@field series influa.Tensor (1, time)
---@field gaps influa.Tensor (missing values, time)
---@field count integer how many values are left to fit

--- Nil when there are too few values.
---@param y influa.Tensor from its first value on
---@param model table
---@return influa.Differenced?
local function difference_with_gaps(y, model)
  local missing = y:known():eq(0):nonzero()
  local count = #y - #missing - values_lost(model)
  if count < 1 then return nil end
  local gaps = missing:unsqueeze(2):eq(tensor.range(1, #y))
  return { series = differenced(y:fill_missing(0):unsqueeze(1), model), gaps = differenced(gaps, model), count = count }
end

--- The sums of products of the whitened rows, after what the gaps explain is taken out of them.
---@param model table
---@param rows influa.Tensor (any, time)
---@param gaps influa.Tensor
---@return { products: influa.Tensor, log_determinant: number, of_gaps: influa.Tensor?, with_gaps: influa.Tensor? }
local function whitened_products(model, rows, gaps)
  local ar = multiplied(model.ar, model.seasonal_ar or {}, model.period or 0, -1)
  local ma = multiplied(model.ma, model.seasonal_ma or {}, model.period or 0, 1)
  local white, log_determinant = core.arma_whiten(tensor.concat({ rows, gaps }, 1), ar, ma)
  if not numbers.is_finite(log_determinant) then errors.fail("not_stationary", "the model is not stationary") end
  local all = white:matmul(white:transpose())
  local products = all:slice(1, 1, #rows):slice(2, 1, #rows)
  if #gaps == 0 then return { products = products, log_determinant = log_determinant } end
  local of_gaps = all:slice(1, #rows + 1):slice(2, #rows + 1) + RIDGE * tensor.eye(#gaps)
  local with_gaps = all:slice(1, #rows + 1):slice(2, 1, #rows)
  local diagonal = (of_gaps:cholesky() * tensor.eye(#gaps)):sum(2)
  return {
    products = products - with_gaps:transpose():matmul(of_gaps:solve(with_gaps)),
    log_determinant = log_determinant + 2 * diagonal:log():sum():item(),
    of_gaps = of_gaps,
    with_gaps = with_gaps,
  }
end

---@param squares number of the whitened errors
---@param variance number
---@param log_determinant number
---@param count integer
---@return number
local function gaussian_log_likelihood(squares, variance, log_determinant, count)
  return -(count * math.log(2 * math.pi * variance) + log_determinant + squares / variance) / 2
end

--- The model with the best slopes and variance for its ARMA terms, and its likelihood.
---@param model table
---@param data influa.Differenced
---@param regressors influa.Tensor (any, time), differenced
---@return table
local function profiled(model, data, regressors)
  local found = whitened_products(model, tensor.concat({ data.series, regressors }, 1), data.gaps)
  local squares, slopes = found.products:get(1, 1), tensor.zeros { 0 }
  if #regressors > 0 then
    local with_series = found.products:select(2, 1):slice(1, 2)
    slopes = found.products:slice(1, 2):slice(2, 2):least_squares(with_series)
    squares = squares - slopes:matmul(with_series):item()
  end
  local variance = math.max(squares / data.count, 1e-300)
  local log_likelihood = gaussian_log_likelihood(math.max(squares, 0), variance, found.log_determinant, data.count)
  return list.merge(model, { slopes = slopes, variance = variance, log_likelihood = log_likelihood })
end

--- Durbin and Levinson's recursion, from the partial autocorrelations tanh(u). Those map one to one onto stationary AR
--- and invertible MA polynomials (Monahan 1984).
---@param u number[]
---@param sign integer 1 for AR terms, -1 for MA terms
---@return number[]
local function coefficients_from(u, sign)
  local coefficients = {}
  for k, value in ipairs(u) do
    local partial, before = 1 - 2 / (1 + math.exp(2 * value)), list.copy(coefficients)
    for i = 1, k - 1 do
      coefficients[i] = before[i] - partial * before[k - i]
    end
    coefficients[k] = partial
  end
  return list.map(coefficients, function(coefficient) return sign * coefficient end)
end

local TERMS = { { "ar", 1 }, { "ma", -1 }, { "seasonal_ar", 1 }, { "seasonal_ma", -1 } }

--- The model at a point of the search.
---@param start table gives the number of each kind of term
---@param point number[]
---@return table
local function model_at(start, point)
  local model, used = list.merge(start), 0
  for _, term in ipairs(TERMS) do
    local name, sign = term[1], term[2]
    model[name] = coefficients_from(table.move(point, used + 1, used + #start[name], 1, {}), sign)
    used = used + #start[name]
  end
  return model
end

---@param start table partial autocorrelations
---@param data influa.Differenced
---@param regressors influa.Tensor
---@return table?
local function optimise(start, data, regressors)
  local partials = list.concat(start.ar, start.ma, start.seasonal_ar, start.seasonal_ma)
  local point = list.map(partials, function(partial) return math.log((1 + partial) / (1 - partial)) / 2 end)
  local function attempt(at)
    local ok, model = errors.try(profiled, model_at(start, at), data, regressors)
    return ok and model or nil
  end
  local function cost(...)
    local model = attempt { ... }
    return model and -model.log_likelihood / data.count
  end
  if #point > 0 then point = core.minimise(cost, point, BOUND):totable() end
  return attempt(point)
end

--- The series and its regressors from its first value to its last, which is all that the likelihood depends on.
---@param y influa.Tensor
---@param x influa.Tensor (time, any)
---@return influa.Tensor y NaN also where a regressor is
---@return influa.Tensor x
local function trimmed(y, x)
  local usable = tensor.where(x:sum(2):known(), y, tensor.NAN)
  local known = usable:known():nonzero()
  if #known == 0 then return usable, x end
  local rows = tensor.range(math.floor(known[1]), math.floor(known[-1]))
  return usable:take(1, rows), x:take(1, rows):fill_missing(0)
end

--- Each column's root mean square, or 1 where that is 0.
---@param rows influa.Tensor (any, time)
---@return influa.Tensor (any, 1)
local function scales_of(rows)
  local size = rows:square():mean(2, true):sqrt()
  return tensor.where(size, size, 1)
end

---@param all_y influa.Tensor
---@param all_x influa.Tensor (time, any)
---@param form { order: integer[], seasonal: integer[], period: integer, constant: boolean }
---@return influa.Arima
function seasonal.fit(all_y, all_x, form)
  local y, x = trimmed(all_y, all_x)
  local order, seasonal_order = form.order, form.seasonal
  local name = ("ARIMA(%s)(%s)"):format(table.concat(order, ","), table.concat(seasonal_order, ","))
  local shape = { d = order[2], seasonal_d = seasonal_order[2], period = form.period }
  local arma_terms = order[1] + order[3] + seasonal_order[1] + seasonal_order[3]
  local parameters = arma_terms + x:size(2) + (form.constant and 2 or 1)
  local centre = 0.0 -- sums of squares lose their digits when the level is far from zero
  if form.constant or values_lost(shape) > 0 then centre = y:known_mean():item() end
  local data = difference_with_gaps(y - centre, shape)
  local needed = values_lost(shape) + math.max(seasonal_order[1], seasonal_order[3]) * form.period + parameters + 1
  if not data or data.count + values_lost(shape) < needed then
    local template = "the series is too short: %s needs %d values, but %d were given"
    return errors.fail("too_little_data", template, name, needed, y:known():sum():item())
  end

  local regressors = differenced(x:transpose(), shape)
  if form.constant then regressors = regressors:pad(1, 0, 1, 1) end
  local sizes, best = scales_of(regressors), nil
  for _, start in ipairs(plain.starts(order[1], order[3])) do
    local first = list.merge(shape, start, {
      seasonal_ar = list.copy({ 0.2, 0 }, seasonal_order[1]),
      seasonal_ma = list.copy({ seasonal_order[2] > 0 and 0.5 or 0, 0 }, seasonal_order[3]),
    })
    local found = optimise(first, data, regressors / sizes)
    if found and (not best or found.log_likelihood > best.log_likelihood) then best = found end
  end
  if not best then return errors.fail("not_finite", "%s has no finite likelihood here", name) end

  best.slopes = (best.slopes / sizes:vector()):totable()
  best.mean = form.constant and table.remove(best.slopes) or 0.0
  if values_lost(shape) == 0 then best.mean = best.mean + centre end
  plain.add_criteria(best, parameters, data.count)
  return best
end

--- What the regressors add to each value.
---@param model influa.Arima
---@param x influa.Tensor
---@return influa.Tensor
local function regression_of(model, x)
  local slopes = model.slopes or {}
  if x:size(2) ~= #slopes then
    errors.fail("shape_mismatch", "the model has %d covariates, but %d were given", #slopes, x:size(2))
  end
  return x:matmul(tensor.new(slopes))
end

--- The whitened errors of a series under a model, and how many there are.
---@param model influa.Arima
---@param residuals influa.Tensor the series less its regression
---@return table? found nil when there are too few values
---@return integer count
local function errors_of(model, residuals)
  local data = difference_with_gaps(residuals, model)
  if not data then return nil, 0 end
  return whitened_products(model, data.series - (model.mean or 0), data.gaps), data.count
end

---@param model influa.Arima
---@param all_y influa.Tensor
---@param all_x influa.Tensor
---@return number
function seasonal.log_likelihood(model, all_y, all_x)
  local y, x = trimmed(all_y, all_x)
  local found, count = errors_of(model, y - regression_of(model, x))
  if not found then return tensor.NAN end
  local squares = found.products:item()
  return gaussian_log_likelihood(squares, model.variance or squares / count, found.log_determinant, count)
end

---@param model influa.Arima
---@param y influa.Tensor
---@param steps integer
---@param x influa.Tensor (time + steps, any)
---@return influa.Tensor means
---@return influa.Tensor variances
function seasonal.forecast(model, y, steps, x)
  local regression = regression_of(model, x)
  local residuals = y:pad(1, 0, steps, tensor.NAN) - regression
  local known = residuals:known():nonzero()
  local found = #known > 0 and errors_of(model, residuals:slice(1, math.floor(known[1])))
  if not found then return tensor.full({ steps }, tensor.NAN), tensor.full({ steps }, tensor.NAN) end
  -- The gaps hold zeros, so each one's slope is minus its best estimate.
  local estimates = -tensor.solve(found.of_gaps, found.with_gaps):vector()
  local last_gaps = tensor.eye(#estimates):slice(2, -steps)
  local spreads = (found.of_gaps:solve(last_gaps) * last_gaps):sum(1)
  local means = estimates:slice(1, -steps) + regression:slice(1, -steps)
  local is_estimable = spreads:lt(0.01 / RIDGE / #y)
  return tensor.where(is_estimable, means, tensor.NAN), spreads * model.variance
end

return seasonal
