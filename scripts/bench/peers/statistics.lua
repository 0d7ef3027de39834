--- The comparisons of ARIMA, the lasso and the random forest, in float64 on simulated seasons.
local implementation = require "peers.implementation"
local csv = require "influa.base.csv"
local influa = require "influa"
local simulated = require "simulated"
local tabular = require "influa.modelling.tabular"
local timing = require "timing"

local list, stats, tensor = influa.list, influa.stats, influa.tensor
local statistics = {}

local ROWS, HELD_OUT = 234, 104
local R_PACKAGES = { ["r-arima"] = "stats", glmnet = "glmnet", ranger = "ranger" }
---@type number[]
local PENALTIES = { 1e-1, 1e-2, 1e-3, 1e-4, 1e-5 }

---@param peer string
---@param paths influa.BenchPaths
---@return string[]
local function program_of(peer, paths)
  if R_PACKAGES[peer] then return { "Rscript", paths.scripts .. "/with_r.R", R_PACKAGES[peer] } end
  return { paths.python, paths.scripts .. "/with_packages.py", peer }
end

--- Writes the matrix that the peers read, and returns a function to start each.
---@param workload string
---@param matrix influa.Tensor
---@param names string[]
---@param paths influa.BenchPaths
---@return table<string, fun(): influa.BenchImplementation>
local function peers_on(workload, matrix, names, paths)
  local path = ("%s/%s.csv"):format(paths.inputs, workload)
  local header = list.map(list.range(1, matrix:size(2)), function(i) return "v" .. i end)
  influa.write_file(path, csv.format(header, matrix:totable()))
  local peers = {}
  for _, name in ipairs(names) do
    local words = list.concat(program_of(name, paths), { workload, path })
    peers[name] = function() return implementation.start(name, words) end
  end
  return peers
end

--- A standardised series in the first column, and its earlier weeks in the others.
---@param lags integer
---@return influa.Tensor all
---@return influa.Tensor x the training rows
---@return influa.Tensor y
local function lagged(lags)
  local series = simulated(ROWS + HELD_OUT + lags, 1):series()
  local standardised = (series - series:mean()) / series:variance():sqrt()
  local latest_first = -tensor.range(0, lags) + (lags + 1)
  local all = standardised:windows(1, lags + 1):take(2, latest_first)
  local training = all:slice(1, 1, ROWS)
  return all, training:slice(2, 2):clone(), training:select(2, 1):clone()
end

--- A peer answers with each series' coefficients, mean, variance and log-likelihood. Ours must be the same at those
--- parameters, and on average no lower at our own.
---@param answer number[]
---@param series influa.Tensor[]
---@param fits table[] ours
---@return number
local function arima_difference(answer, series, fits)
  local differences, shortfalls = {}, {}
  local rows = tensor.new(answer):reshape({ #series, 9 }):totable()
  for i, row in ipairs(rows) do
    local ar, ma = { row[1], row[2], row[3] }, { row[4], row[5], row[6] }
    local mean, variance, log_likelihood = row[7], row[8], row[9]
    local theirs = { ar = ar, ma = ma, mean = mean, variance = variance }
    differences[i] = math.abs(stats.arima.log_likelihood(theirs, series[i]) - log_likelihood)
    shortfalls[i] = (log_likelihood - fits[i].log_likelihood) / #series
  end
  return tensor.new(differences):maximum(list.sum(shortfalls)):max():item()
end

--- The time is for one series, averaged over eight.
---@param paths influa.BenchPaths
---@return influa.BenchComparison
statistics["arima-fit"] = function(paths)
  local panel = simulated(286, 8)
  local series = list.map(panel.locations, function(name) return panel:series(name):clone() end)
  local function fit_one(y) return stats.arima.fit(y, { order = { 3, 0, 3 } }) end
  local function fit_all() return list.map(series, fit_one) end
  return {
    ours = { time = function(seconds) return timing.median(fit_all, seconds) / #series end },
    peers = peers_on("arima-fit", panel:target(), { "statsmodels", "statsforecast", "r-arima" }, paths),
    tolerance = 0.05,
    difference = function(answer) return arima_difference(answer, series, fit_all()) end,
  }
end

--- Cross-validation, then a fit to all rows. The answer is each penalty's held-out mean squared error.
---@param paths influa.BenchPaths
---@return influa.BenchComparison
statistics["lasso-cv"] = function(paths)
  local all, x, y = lagged(52)
  local settings = { penalty = PENALTIES, folds = 4 }
  local function fit()
    local errors = tabular.cross_validate(tabular.LASSO, x, y, settings)
    local best = errors:argsort():integers()[1]
    tabular.LASSO.fit(x, y, { PENALTIES[best] }, settings)
    return errors / ROWS
  end
  return {
    ours = { time = function(seconds) return timing.median(fit, seconds) end },
    peers = peers_on("lasso-cv", all, { "scikit-learn", "glmnet" }, paths),
    tolerance = 0.02,
    difference = function(answer) return implementation.relative_difference(answer, fit()) end,
  }
end

--- Unpruned trees that try every feature. The answer is the predictions for later rows. Forests are random, so these
--- only have to be close: their root mean square difference is in units of the series' standard deviation.
---@param paths influa.BenchPaths
---@return influa.BenchComparison
statistics["forest-fit"] = function(paths)
  local all, x, y = lagged(40)
  local function fit() return stats.forest(x, y, { trees = 50 }) end
  local later_x = all:slice(1, ROWS + 1):slice(2, 2)
  local ours = stats.forest_predict(fit(), later_x):select(2, 1)
  return {
    ours = { time = function(seconds) return timing.median(fit, seconds) end },
    peers = peers_on("forest-fit", all, { "scikit-learn", "ranger" }, paths),
    tolerance = 0.1,
    difference = function(answer) return influa.metrics.rmse(tensor.new(answer), ours) end,
  }
end

return statistics
