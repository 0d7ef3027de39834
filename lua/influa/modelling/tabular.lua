--- Makes a window learner of a regression on columns, one output at a time. For each output it keeps the columns
--- best correlated with it, and chooses how many, and the method's own setting, by k-fold cross-validation.
--- A warm fit keeps those choices. It scales afresh, or a column that has since outgrown its scale would escape the
--- lasso's penalty.
local fail = require("influa.base.errors").fail
local learner = require "influa.modelling.learner"
local list = require "influa.base.list"
local options = require "influa.base.options"
local regression = require "influa.stats.regression"
local tensor = require "influa.tensor"

local tabular = {}

--- One fit serves all values of the setting: the lasso's path, or a deep forest cut at several depths.
---@class influa.Regression
---@field settings fun(options: table): number[] to choose from, simplest first
---@field fit fun(x: influa.Tensor, y: influa.Tensor, settings: number[], options: table, start: influa.Tensor?): table
---@field predict fun(state: any, x: influa.Tensor, settings: any): influa.Tensor (rows, settings)
---@field weights fun(state: table): influa.Tensor what each column contributes

--- A rule for how many predictors to keep.
---@param default? integer[]
---@return influa.Rule
function tabular.counts(default) return options.list(options.integer(), default) end

local RULES = {
  predictors = tabular.counts():means "How many (series, lag) columns to keep, or a list to choose from; else all.",
  covariate_predictors = tabular.counts():means "The same, for the covariates' latest values.",
  folds = options.integer(4, 2):means "The number of blocks of time in the cross-validation that chooses from lists.",
}
local DEFAULTS = { strategy = "msop", target = "level", features = {}, covariates = "latest" }

---@param x influa.Tensor (examples, window, channels)
---@param latest? influa.Tensor (examples, covariates)
---@return influa.Tensor
local function columns_of(x, latest)
  if latest then return tensor.concat({ x:flatten(), latest }, 2) end
  return x:flatten()
end

--- One source's columns, the best correlated with an output first; or with no counts, all that vary.
---@param correlations? influa.Tensor (outputs, columns)
---@param output integer
---@param counts? integer[]
---@return influa.Tensor
local function ranked(correlations, output, counts)
  if not correlations then return tensor.zeros { 0 } end
  if not counts then return correlations[output]:known():nonzero() end
  if #counts == 0 then fail("bad_option", "a list of predictors to choose from cannot be empty") end
  local most = math.max(table.unpack(counts --[[@as any]]))
  return regression.strongest(correlations[output], most)
end

---@param columns influa.Tensor
---@param count integer 0 for all
---@return influa.Tensor
local function first_of(columns, count)
  if count == 0 or count >= #columns then return columns end
  return columns:slice(1, 1, count)
end

--- The summed squared error of each setting on held-out blocks.
---@param method influa.Regression
---@param x influa.Tensor
---@param y influa.Tensor
---@param settings table
---@return influa.Tensor
function tabular.cross_validate(method, x, y, settings)
  local values = method.settings(settings)
  local total = tensor.zeros { #values }
  for _, fold in ipairs(regression.folds(#x, settings.folds)) do
    local state = method.fit(x:take(1, fold.training), y:take(1, fold.training), values, settings)
    local predicted = method.predict(state, x:take(1, fold.held_out), values)
    local residuals = predicted - y:take(1, fold.held_out):unsqueeze(2)
    total = total + residuals:square():sum(1)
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
  local values = method.settings(settings)
  local best, least = list.merge(grid[1], { setting = values[1] }), math.huge
  if #grid * #values == 1 or #x < 2 then return best end
  for _, counts in ipairs(grid) do
    local losses = tabular.cross_validate(method, x:take(2, pick(counts)), y, settings)
    for i, loss in ipairs(losses:totable()) do
      if loss < least then
        best = list.merge(counts, { setting = values[i] })
        least = loss
      end
    end
  end
  return best
end

--- Each pair of a count of lags and a count of covariates, where 0 is all.
---@param examples influa.TrainingSet
---@param settings table
---@return integer[][]
local function grid_of(examples, settings)
  local grid = {}
  for _, lags in ipairs(settings.predictors or { 0 }) do
    for _, covariates in ipairs(examples.latest and settings.covariate_predictors or { 0 }) do
      table.insert(grid, { lags, covariates })
    end
  end
  return grid
end

---@param method influa.Regression
---@param examples influa.TrainingSet
---@param settings table
---@return table
local function fit(method, examples, settings)
  local lagged, x = examples.x:flatten(), columns_of(examples.x, examples.latest)
  local lag_correlations = regression.correlations(lagged, examples.y)
  local covariate_correlations = examples.latest and regression.correlations(examples.latest, examples.y)
  local grid = grid_of(examples, settings)

  local function fit_output(output)
    local y = examples.y:select(2, output):clone()
    local lags = ranked(lag_correlations, output, settings.predictors)
    local covariates = ranked(covariate_correlations, output, settings.covariate_predictors) + lagged:size(2)
    local function pick(counts)
      local columns = tensor.concat({ first_of(lags, counts[1]), first_of(covariates, counts[2]) }, 1)
      if #columns == 0 then return tensor.ones { 1 } end -- everything is constant
      return columns
    end
    local before = examples.previous and examples.previous[output]
    local choice = before and before.choice or choose(method, x, y, pick, grid, settings)
    local columns = pick(choice)
    local start = before and method.weights(before.state):scatter(1, before.columns, x:size(2)):take(1, columns)
    local state = method.fit(x:take(2, columns), y, { choice.setting }, settings, start)
    return { choice = choice, columns = columns, state = state }
  end
  return list.map(list.range(1, examples.shape.outputs), fit_output)
end

---@param method influa.Regression
---@param settings table
---@param panel influa.Panel
---@return table<string, string>
local function unused(method, settings, panel)
  local reasons = {}
  local has_latest = #panel.variables > 1 and settings.covariates == "latest"
  if not has_latest then reasons.covariate_predictors = "no covariates come as their latest values" end
  local covariate_choices = has_latest and #(settings.covariate_predictors or {}) or 0
  if math.max(#method.settings(settings), #(settings.predictors or {}), covariate_choices) == 1 then
    reasons.folds = "there is nothing to choose between"
  end
  return reasons
end

--- Registers the model and returns its constructor.
---@param name string
---@param method influa.Regression
---@param defaults table options, and other defaults
---@return fun(options?: table): influa.Model
function tabular.define(name, method, defaults)
  local definition = { name = name, options = list.merge(RULES, DEFAULTS, defaults) }
  for key, rule in pairs(RULES) do
    definition.options[key] = definition.options[key]:means(rule.meaning)
  end
  function definition.fit(examples, settings) return fit(method, examples, settings) end
  function definition.predict(outputs, x, _, latest)
    local columns = columns_of(x, latest)
    local predictions = list.map(outputs, function(output)
      local chosen = columns:take(2, output.columns)
      return method.predict(output.state, chosen, { output.choice.setting })
    end)
    return tensor.concat(predictions, 2)
  end
  function definition.explain(outputs, x, output, _, latest)
    local own = outputs[output]
    return method.weights(own.state):scatter(1, own.columns, columns_of(x, latest):size(2))
  end
  return learner.define_with(definition, {
    keeps_scalers = false,
    usual_windows = { day = 56, week = 52, month = 12 },
    unused = function(...) return unused(method, ...) end,
  })
end

--- The lasso, for `define`. Its setting is the option `penalty`.
---@type influa.Regression
tabular.LASSO = {
  settings = function(settings) return tensor.new(settings.penalty):sort():flip():totable() end,
  fit = function(x, y, penalties, _, start)
    local weights, intercepts = regression.lasso(x, y, penalties, { start = start })
    return { weights = weights, intercepts = intercepts }
  end,
  predict = function(state, x) return x:matmul(state.weights) + state.intercepts end,
  weights = function(state) return state.weights:select(2, 1) end,
}
tabular.PENALTIES = options
  .list(options.number(), { 1e-1, 1e-2, 1e-3, 1e-4, 1e-5 })
  :means "The lasso's L1 penalty, or a list to choose from."

return tabular
