--- Adapts a learner, which sees only x and y, to a strategy, which works with windows and horizons.
local TrainingSet = require "influa.modelling.learner.training_set"
local Windows = require "influa.modelling.windows"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local tensor = require "influa.tensor"

--- What a learner that forecasts distributions gives instead of a tensor.
---@class influa.PredictiveDistribution
---@field quantiles fun(levels: number[]): influa.Tensor (examples, outputs, levels)
---@field sample fun(): influa.Tensor (examples, outputs)
---@field in_data_units boolean whether they are, rather than on the targets' scale

--- What one group's learner is fitted or asked to predict with.
---@class influa.LearnerContext
---@field definition table the learner's
---@field settings table the model's options
---@field extras influa.Extras
---@field previous? table[] the strategy's states from an earlier fit
---@field samples? boolean whether a prediction is a random draw, rather than the median
---@field quantiles? influa.Tensor[] if there is this list, each prediction adds its quantiles to it

--- What the targets are measured from.
---@param context influa.LearnerContext
---@param windows influa.Windows
---@return influa.Tensor (examples, 1, series)
local function baseline_of(context, windows)
  if context.settings.target == "change" then return windows:last() end
  return tensor.zeros { 1, 1, 1 }
end

---@param context influa.LearnerContext
---@param windows influa.Windows
---@param first_step integer
---@param steps integer
---@return table<string, influa.Tensor>?
local function extras_for(context, windows, first_step, steps)
  local names = context.definition.extras(context.settings)
  if #names == 0 then return nil end
  return context.extras:make(names, windows, first_step, steps)
end

--- Copies windows out as examples, whose targets are from `first` to `reach` steps after the origins.
---@param context influa.LearnerContext
---@param windows influa.Windows
---@param first integer
---@param reach integer
---@return influa.TrainingSet
local function cut(context, windows, first, reach)
  local future, steps = windows:future(first, reach), reach - first + 1
  local x, y = windows:inputs(context.definition.dtype), (future - baseline_of(context, windows)):flatten()
  local extra = extras_for(context, windows, first - windows.advanced, steps)
  local shape = {
    window = x:size(2),
    features = x:size(3),
    outputs = y:size(2),
    series = future:size(3),
    steps = steps,
    locations = context.extras.group.locations,
    keys = context.extras.group.keys,
    future = extra and extra.future and extra.future:size(3),
  }
  return TrainingSet.new {
    x = x,
    y = y,
    extra = extra,
    latest = windows.latest,
    days = windows.days,
    reach = reach,
    advanced = windows.advanced,
    time = windows.layout.time,
    shape = shape,
    in_data_units = function() return context.extras:convert("invert", future, windows):flatten() end,
  }
end

--- Windows overlap, so as examples they take many times the memory of the data. A learner that takes batches has
--- a large set in lazy form, which makes each batch when it is needed.
---@param context influa.LearnerContext
---@param windows influa.Windows
---@param first integer
---@param reach integer
---@return influa.TrainingSet
local function examples_of(context, windows, first, reach)
  local function cut_rows(rows) return cut(context, windows:take(rows), first, reach) end
  local is_large = #windows.days * windows.layout.window * windows.segments:size(3) > TrainingSet.MOST_VALUES_HELD
  if not context.definition.takes_batches or not is_large then return cut(context, windows, first, reach) end
  local shape = cut_rows(tensor.range(1, 1)).shape
  return TrainingSet.new {
    cut = cut_rows,
    days = windows.days,
    reach = reach,
    advanced = windows.advanced,
    time = windows.layout.time,
    shape = shape,
  }
end

---@param context influa.LearnerContext
---@param all_windows influa.Windows
---@param first integer
---@param reach integer
---@return table state
local function fit(context, all_windows, first, reach)
  local windows = all_windows:take(all_windows:with_future(first, reach))
  local examples = examples_of(context, windows, first, reach)
  local earlier = list.find(context.previous or {}, function(state) return state.reach == reach end)
  examples.previous = earlier and earlier.learnt
  local learnt = context.definition.fit(examples, context.settings)
  return { shape = examples.shape, reach = reach, first_step = first - windows.advanced, learnt = learnt }
end

--- A learner's inputs with their gaps filled, and which examples had none.
---@param context influa.LearnerContext
---@param state table
---@param windows influa.Windows
---@return { x: influa.Tensor, latest: influa.Tensor?, extra: table?, usable: influa.Tensor }
local function inputs_of(context, state, windows)
  local usable = tensor.ones { #windows.days }
  local function filled(values, placeholder)
    usable = usable * Windows.complete(values:reshape { #usable, -1 })
    return values:fill_missing(placeholder)
  end
  local x = filled(windows:inputs(context.definition.dtype), 0)
  local latest = windows.latest and filled(windows.latest, 0)
  local extra = extras_for(context, windows, state.first_step or 1, state.shape.steps)
  if extra then
    for name, values in pairs(extra) do
      extra[name] = filled(values, 1)
    end
  end
  return { x = x, latest = latest, extra = extra, usable = usable }
end

---@param y any
---@param count integer
---@param shape influa.WindowShape
local function check_prediction(y, count, shape)
  local expected = ("(%d, %d)"):format(count, shape.outputs)
  local found = tensor.is_tensor(y) and y:shape_text() or type(y)
  if found ~= expected then
    fail("bad_return_value", "predict gave %s, but (examples, outputs) is %s", found, expected)
  end
end

---@param context influa.LearnerContext
---@param state table
---@param windows influa.Windows
---@return influa.Tensor (examples, steps, series), transformed
local function predict(context, state, windows)
  local inputs, shape = inputs_of(context, state, windows), state.shape
  local learner = context.definition
  local given = tensor.no_grad(learner.predict, state.learnt, inputs.x, context.settings, inputs.latest, inputs.extra)

  --- (examples, outputs, any) -> (examples, steps, series, any)
  local function on_transformed_scale(values, in_data_units)
    local known = tensor.where(inputs.usable:reshape { -1, 1, 1 }, values:to("float64"), tensor.NAN)
    local by_step = known:reshape { #known, shape.steps, shape.series, -1 }
    if in_data_units then return context.extras:convert("apply", by_step, windows) end
    return by_step + baseline_of(context, windows):unsqueeze(4)
  end

  if not learner.has_distribution(context.settings) then
    check_prediction(given, #inputs.x, shape)
    return on_transformed_scale(given:unsqueeze(3)):select(4, 1)
  end
  if context.samples then return on_transformed_scale(given.sample():unsqueeze(3), given.in_data_units):select(4, 1) end
  local levels = list.concat({ 0.5 }, context.quantiles and context.settings.levels or {})
  local quantiles = on_transformed_scale(given.quantiles(levels), given.in_data_units)
  if context.quantiles then table.insert(context.quantiles, quantiles:slice(4, 2)) end
  return quantiles:select(4, 1)
end

---@param context influa.LearnerContext
---@return influa.LearnerAdapter
local function learner_adapter(context)
  return {
    horizon = context.settings.horizon,
    horizons = context.settings.horizons,
    fit = function(...) return fit(context, ...) end,
    predict = function(...) return predict(context, ...) end,
  }
end

return learner_adapter
