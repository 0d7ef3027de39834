--- Lasso, random forests and what goes with them, on plain matrices.
local core = require "influa.core.stats"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local regression = {}

local LASSO = options.declare("influa.stats.lasso", {
  tolerance = options.number(1e-4):means "The convergence tolerance of the coordinate descent.",
  max_sweeps = options.integer(1000):means "The most passes over the columns for each penalty.",
  start = options.any():means "Weights to start from, instead of zeros.",
})
local FOREST = options.declare("influa.stats.forest", {
  trees = options.integer(50):means "The number of trees.",
  depth = options.integer(1000):means "The greatest depth of a tree.",
  min_leaf = options.integer(1):means "The fewest rows in a leaf.",
  columns_tried = options.integer():means "How many random columns are tried at each split; by default all.",
})

--- Minimises |y - intercept - x w|^2 / (2 rows) + penalty * |w|_1 for each penalty, starting each from the
--- solution before, so list them from large to small.
---@param x influa.Tensor (rows, columns)
---@param y influa.Tensor (rows)
---@param penalties number[]
---@param given? table
---@return influa.Tensor weights (columns, penalties)
---@return influa.Tensor intercepts (penalties)
function regression.lasso(x, y, penalties, given)
  local settings = options.check("lasso", given, LASSO)
  local path = core.lasso(x, y, penalties, settings, settings.start)
  local weights, intercepts = path:slice(1, 1, -2), path:select(1, -1)
  return weights, intercepts
end

--- Fits a random forest for regression.
---@param x influa.Tensor (rows, columns)
---@param y influa.Tensor (rows)
---@param given? table
---@return { nodes: influa.Tensor, trees: integer, importances: influa.Tensor }
function regression.forest(x, y, given)
  local settings = options.check("forest", given, FOREST)
  settings.columns_tried = settings.columns_tried or x:size(-1)
  local nodes, importances = core.grow_forest(x, y, settings)
  return { nodes = nodes, trees = settings.trees, importances = importances }
end

--- A forest's predictions (rows, depths), with its trees cut at each of these rising depths.
---@param forest { nodes: influa.Tensor, trees: integer }
---@param x influa.Tensor
---@param depths? integer[] by default uncut
---@return influa.Tensor
function regression.forest_predict(forest, x, depths)
  return core.apply_forest(forest.nodes, forest.trees, x, depths or { math.huge })
end

--- The Pearson correlation of each column of y with each of x: (y's columns, x's columns). NaN for a constant.
---@param x influa.Tensor
---@param y influa.Tensor
---@return influa.Tensor
function regression.correlations(x, y)
  local shifted_x, shifted_y = x - x[1], y - y[1] -- so that a constant is exactly zero
  local centred_y = shifted_y - shifted_y:mean(1) -- with y centred, x need not be
  local products = centred_y:transpose():matmul(shifted_x)
  local squares_of_x = shifted_x:square():sum(1) - shifted_x:sum(1):square() / #x
  local squares_of_y = centred_y:square():sum(1)
  return products / squares_of_x:sqrt() / squares_of_y:sqrt():unsqueeze(2)
end

--- The positions of the `count` correlations that are furthest from zero, strongest first.
---@param correlations influa.Tensor a vector
---@param count integer
---@return influa.Tensor
function regression.strongest(correlations, count) return core.largest(correlations:abs(), count) end

--- Splits rows 1 to `count` into folds of consecutive rows, for cross-validation.
---@param count integer
---@param folds integer
---@return { training: influa.Tensor, held_out: influa.Tensor }[]
function regression.folds(count, folds)
  folds = math.min(folds, count)
  local rows_before = tensor.range(0, count - 1)
  local fold_of_row = (rows_before * folds / count):floor() + 1
  local splits = {}
  for fold = 1, folds do
    splits[fold] = { training = fold_of_row:ne(fold):nonzero(), held_out = fold_of_row:eq(fold):nonzero() }
  end
  return splits
end

return regression
