--- ARIMA, the lasso and the forest as contests, in float64 on simulated seasons.
local contender = require "peers.contender"
local csv = require "influa.base.csv"
local influa = require "influa"
local simulated = require "simulated"
local tabular = require "influa.learners.tabular"
local timing = require "timing"

local list, stats, tensor = influa.list, influa.stats, influa.tensor
local ROWS, HELD_OUT = 234, 104
local R_PACKAGES = { ["r-arima"] = "stats", glmnet = "glmnet", ranger = "ranger" }
local statistics = {}

--- Writes the matrix that the peers read, and gives a function to start each.
---@param workload string
---@param matrix influa.Tensor
---@param names string[]
---@param places influa.BenchPlaces
---@return table<string, fun(): influa.Contender>
local function peers_on(workload, matrix, names, places)
  local path, peers = ("%s/%s.csv"):format(places.inputs, workload), {}
  influa.write_file(path, csv.format(list.map(list.range(1, matrix:size(2)), function(i) return "v" .. i end),
    matrix:totable()))
  for _, name in ipairs(names) do
    local program = R_PACKAGES[name] and { "Rscript", places.scripts .. "/with_r.R", R_PACKAGES[name] }
      or { places.python, places.scripts .. "/with_packages.py", name }
    peers[name] = function() return contender.start(name, list.extend(program, { workload, path })) end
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
  local all = ((series - series:mean()) / series:variance():sqrt()):windows(1, lags + 1):take(2,
    lags + 1 - tensor.range(0, lags))
  return all, all:slice(1, 1, ROWS):slice(2, 2):clone(), all:slice(1, 1, ROWS):select(2, 1):clone()
end

--- The time is for one series, averaged over eight. A peer answers with each one's coefficients, mean, variance and
--- log-likelihood. Ours must be the same at those parameters, and on average no lower at our own.
---@param places influa.BenchPlaces
---@return influa.Contest
statistics["arima-fit"] = function(places)
  local panel = simulated(286, 8)
  local series = list.map(panel.locations, function(name) return panel:series(name):clone() end)
  local function fit_all()
    return list.map(series, function(y) return stats.arima.fit(y, { order = { 3, 0, 3 } }) end)
  end
  return {
    ours = { time = function(seconds) return timing.median(fit_all, seconds) / #series end },
    peers = peers_on("arima-fit", panel:target(), { "statsmodels", "statsforecast", "r-arima" }, places),
    tolerance = 0.05,
    difference = function(answer)
      local apart, shortfall, fits = {}, 0, fit_all()
      for i, row in ipairs(tensor.new(answer):reshape({ #series, 9 }):totable()) do
        local theirs = {
          ar = { table.unpack(row, 1, 3) }, ma = { table.unpack(row, 4, 6) }, mean = row[7], variance = row[8],
        }
        apart[i] = math.abs(stats.arima.log_likelihood(theirs, series[i]) - row[9])
        shortfall = shortfall + (row[9] - fits[i].log_likelihood) / #series
      end
      return tensor.new(apart):maximum(shortfall):max():item()
    end,
  }
end

--- Cross-validation, then a fit to all rows. The answer is each penalty's held-out mean squared error.
---@param places influa.BenchPlaces
---@return influa.Contest
statistics["lasso-cv"] = function(places)
  local all, x, y = lagged(52)
  local settings = { penalty = { 1e-1, 1e-2, 1e-3, 1e-4, 1e-5 }, folds = 4 }
  local function fit()
    local errors = tabular.cross_validate(tabular.LASSO, x, y, settings)
    return errors / ROWS, tabular.LASSO.fit(x, y, { settings.penalty[math.floor(errors:argsort()[1])] }, settings)
  end
  return {
    ours = { time = function(seconds) return timing.median(fit, seconds) end },
    peers = peers_on("lasso-cv", all, { "scikit-learn", "glmnet" }, places),
    tolerance = 0.02,
    difference = function(answer) return (tensor.new(answer) / fit() - 1):abs():max():item() end,
  }
end

--- Whole trees that try every column. The answer is the predictions for later rows. Forests are random, so these
--- only have to be close: their root mean square difference is in units of the series' spread.
---@param places influa.BenchPlaces
---@return influa.Contest
statistics["forest-fit"] = function(places)
  local all, x, y = lagged(40)
  local function fit() return stats.forest(x, y, { trees = 50 }) end
  local ours = stats.forest_predict(fit(), all:slice(1, ROWS + 1):slice(2, 2)):select(2, 1)
  return {
    ours = { time = function(seconds) return timing.median(fit, seconds) end },
    peers = peers_on("forest-fit", all, { "scikit-learn", "ranger" }, places),
    tolerance = 0.1,
    difference = function(answer) return (tensor.new(answer) - ours):square():mean():sqrt():item() end,
  }
end

return statistics
