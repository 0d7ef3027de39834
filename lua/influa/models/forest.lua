--- A random forest for each place, on the same predictors as `network_ar`.
local regression = require "influa.stats.regression"
local rules = require "influa.base.options"
local tabular = require "influa.modelling.tabular"
local tensor = require "influa.tensor"

---@type influa.Regression
local FOREST = {
  settings = function(options) return tensor.new(options.depth):sort():integers() end,
  fit = function(x, y, depths, options)
    return regression.forest(x, y, {
      trees = options.trees,
      depth = depths[#depths],
      min_leaf = options.min_leaf,
      columns_tried = options.columns_tried,
    })
  end,
  predict = regression.forest_predict,
  weights = function(forest) return forest.importances end,
}

return tabular.define("forest", FOREST, {
  places = "joint",
  predictors = tabular.counts { 10, 20, 40 },
  covariate_predictors = tabular.counts { 10, 20, 40 },
  trees = rules.integer(50):means "How many trees are averaged.",
  depth = tabular.counts({ 2, 4, 8, 16 }):means "The trees' greatest depth, or a list to choose from.",
  min_leaf = rules.integer(1):means "The fewest examples in a leaf.",
  columns_tried = rules.integer():means "How many columns each split tries; by default all.",
})
