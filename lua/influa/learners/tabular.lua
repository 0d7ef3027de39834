--- Makes a window learner of a regression on columns, one output at a time. For each output it keeps the columns
--- best correlated with it, and chooses how many, and the method's own setting, by k-fold cross-validation.
--- A warm fit keeps those choices.
local learner = require "influa.learners.window"
local list = require "influa.base.list"
local options = require "influa.base.options"
local regression = require "influa.stats.regression"
local tensor = require "influa.tensor"

local tabular = {}

--- One fit serves all values of the setting: the lasso's path, or a deep forest cut at several depths.
---@class influa.Regression
---@field settings fun(options: table): number[] to choose from, simplest first
---@field fit fun(x: influa.Tensor, y: influa.Tensor, settings: number[], options: table, start: influa.Tensor?): table
---@field predict fun(state: table, x: influa.Tensor, settings: number[]): influa.Tensor (rows, settings)
---@field weights fun(state: table): influa.Tensor what each column contributes

local COUNTS = options.list(options.integer())
local RULES = {
  predictors = COUNTS, -- how many (series, lag) columns to keep; all when absent
  covariate_predictors = COUNTS, -- the same for the covariates' latest values
  folds = options.integer(4, 2),
  strategy = "msop", target = "level", features = {}, covariates = "latest",
}

---@param x influa.Tensor (examples, window, channels)
---@param latest? influa.Tensor (examples, covariates)
---@return influa.Tensor
local function columns_of(x, latest) return latest and tensor.concat({ x:flatten(), latest }, 2) or x:flatten() end

--- For each output, a function from a count to those columns of one source.
---@param source? influa.Tensor
---@param y influa.Tensor
---@param counts? integer[]
---@param offset integer columns before this source's
---@return fun(output: integer): fun(count: integer): influa.Tensor
local function ranking(source, y, counts, offset)
  local correlations = source and regression.correlations(source, y)
  return function(output)
    if not correlations then return function() return tensor.zeros { 0 } end end
    local own = correlations[output]
    local best = (counts and regression.strongest(own, math.max(table.unpack(counts))) or own:known():nonzero())
      + offset
    return function(count) return counts and count < #best and best:slice(1, 1, count) or best end
  end
end

--- The summed squared error of each setting on held-out blocks.
---@param method influa.Regression
---@param x influa.Tensor
---@param y influa.Tensor
---@param settings table
---@return influa.Tensor
function tabular.cross_validate(method, x, y, settings)
  local total, values = 0, method.settings(settings)
  for _, fold in ipairs(regression.folds(#x, settings.folds)) do
    local state = method.fit(x:take(1, fold.training), y:take(1, fold.training), values, settings)
    total = total + (method.predict(state, x:take(1, fold.held_out), values)
      - y:take(1, fold.held_out):unsqueeze(2)):square():sum(1)
  end
  return total
end

---@param method influa.Regression
---@param x influa.Tensor all columns
---@param y influa.Tensor one output
---@param pick fun(choice: table): influa.Tensor
---@param grid table[] counts of columns to choose from
---@param settings table
---@return table choice
local function choose(method, x, y, pick, grid, settings)
  local values, best, least = method.settings(settings), nil, math.huge
  if #grid * #values == 1 or #x < 2 then return list.merge(grid[1], { setting = values[1] }) end
  for _, counts in ipairs(grid) do
    for i, loss in ipairs(tabular.cross_validate(method, x:take(2, pick(counts)), y, settings):totable()) do
      if not best or loss < least then best, least = list.merge(counts, { setting = values[i] }), loss end
    end
  end
  return best
end

---@param method influa.Regression
---@param examples influa.TrainingSet
---@param settings table
---@return table
local function fit(method, examples, settings)
  local x, grid = columns_of(examples.x, examples.latest), {}
  local lags = ranking(examples.x:flatten(), examples.y, settings.predictors, 0)
  local covariates = ranking(examples.latest, examples.y, settings.covariate_predictors, examples.x[1]:size())
  for _, lag_count in ipairs(settings.predictors or { 0 }) do
    for _, count in ipairs(examples.latest and settings.covariate_predictors or { 0 }) do
      grid[#grid + 1] = { lag_count, count }
    end
  end
  return list.map(list.range(1, examples.shape.outputs), function(output)
    local own_lags, own_covariates, y = lags(output), covariates(output), examples.y:select(2, output):clone()
    local function pick(counts)
      local columns = tensor.concat({ own_lags(counts[1]), own_covariates(counts[2]) }, 1)
      return #columns > 0 and columns or tensor.ones { 1 } -- everything is constant
    end
    local before = examples.previous and examples.previous[output]
    local choice = before and before.choice or choose(method, x, y, pick, grid, settings)
    local columns = pick(choice)
    local start = before and method.weights(before.state):scatter(1, before.columns, x:size(2)):take(1, columns)
    return {
      choice = choice, columns = columns,
      state = method.fit(x:take(2, columns), y, { choice.setting }, settings, start),
    }
  end)
end

--- Registers the model and returns its constructor.
---@param name string
---@param method influa.Regression
---@param defaults table options, and other defaults
---@return fun(options?: table): influa.Model
function tabular.define(name, method, defaults)
  local rules = list.merge(RULES, defaults)
  return learner.define {
    name = name,
    window = 52,
    options = rules,
    fit = function(examples, settings) return fit(method, examples, settings) end,
    predict = function(outputs, x, _, latest)
      x = columns_of(x, latest)
      return tensor.concat(list.map(outputs, function(output)
        return method.predict(output.state, x:take(2, output.columns), { output.choice.setting })
      end), 2)
    end,
    explain = function(outputs, x, output, _, latest)
      return method.weights(outputs[output].state):scatter(1, outputs[output].columns, columns_of(x, latest):size(2))
    end,
  }
end

--- The lasso, for `define`. Its setting is the option `penalty`.
---@type influa.Regression
tabular.LASSO = {
  settings = function(settings) return (-(-tensor.new(settings.penalty)):sort()):totable() end,
  fit = function(x, y, penalties, _, start)
    local weights, intercepts = regression.lasso(x, y, penalties, { start = start })
    return { weights = weights, intercepts = intercepts }
  end,
  predict = function(state, x) return x:matmul(state.weights) + state.intercepts end,
  weights = function(state) return state.weights:select(2, 1) end,
}
tabular.PENALTIES = options.list(options.number(), { 1e-1, 1e-2, 1e-3, 1e-4, 1e-5 })

--- A rule for how many predictors to keep.
---@param default integer[]
---@return influa.Rule
function tabular.counts(default) return options.list(options.integer(), default) end

return tabular
