---@meta influa.core.stats
--- The arithmetic of the statistical models, from native/bindings. This file is never run.

local stats = {}

--- The cumulative distribution function of the standard normal distribution.
---@param score number
---@return number
function stats.normal_cdf(score) end

--- Runs an ARIMA model's Kalman filter over a series.
---@param y influa.Tensor|number[]
---@param model table ar, ma, and optionally d, mean and variance
---@param steps? integer to forecast, by default none
---@return table completed with ar, ma, d, mean, variance and log_likelihood
---@return influa.Tensor forecasts (steps, 2): means and variances
function stats.arima_filter(y, model, steps) end

--- The ARIMA model of greatest likelihood that can be reached from a start.
---@param y influa.Tensor|number[]
---@param start table a model whose ar and ma hold partial autocorrelations
---@return table model with ar, ma, d, mean, variance and log_likelihood
function stats.arima_optimise(y, start) end

--- Series that follow a stationary ARMA model, turned into independent values.
---@param series influa.Tensor (count, steps)
---@param ar number[]
---@param ma number[]
---@return influa.Tensor whitened
---@return number log_determinant of their covariance; NaN if the model has none
function stats.arma_whiten(series, ar, ma) end

--- The point with the least cost that a search from `start` finds, with each parameter within +-bound.
---@param cost fun(...: number): number?
---@param start number[]
---@param bound number
---@return influa.Tensor point
---@return number cost
function stats.minimise(cost, start, bound) end

--- The cumulative distribution function of Student's t distribution.
---@param score number
---@param degrees number
---@return number
function stats.student_cdf(score, degrees) end

--- Quantiles of Student's t distributions: (..., levels).
---@param degrees influa.Tensor
---@param _ nil
---@param levels number[]
---@return influa.Tensor
function stats.student_quantiles(degrees, _, levels) end

--- Quantiles of negative binomial distributions: (..., levels).
---@param mean influa.Tensor
---@param size influa.Tensor
---@param levels number[]
---@return influa.Tensor
function stats.negative_binomial_quantiles(mean, size, levels) end

--- The lasso's solution for each penalty.
---@param x influa.Tensor (rows, columns)
---@param y influa.Tensor|number[] (rows)
---@param penalties influa.Tensor|number[]
---@param settings { tolerance: number, max_sweeps: integer }
---@param start? influa.Tensor|number[] (columns)
---@return influa.Tensor path (columns + 1, penalties), with the intercepts last
function stats.lasso(x, y, penalties, settings, start) end

--- Grows a random forest, drawing from the current random stream.
---@param x influa.Tensor (rows, columns)
---@param y influa.Tensor|number[] (rows)
---@param settings { trees: integer, depth: integer, min_leaf: integer, columns_tried: integer }
---@return influa.Tensor nodes
---@return influa.Tensor importances (columns)
function stats.grow_forest(x, y, settings) end

--- A forest's predictions, with its trees cut at each of these rising depths.
---@param nodes influa.Tensor
---@param trees integer
---@param x influa.Tensor (rows, columns)
---@param depths influa.Tensor|number[]
---@return influa.Tensor predictions (rows, depths)
function stats.apply_forest(nodes, trees, x, depths) end

--- The positions of the largest scores, largest first. NaN is skipped.
---@param scores influa.Tensor|number[]
---@param count integer
---@return influa.Tensor
function stats.largest(scores, count) end

return stats
