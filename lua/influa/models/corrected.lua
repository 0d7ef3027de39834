--- Any model, corrected in stages by the weather and by its neighbours (Venna et al. 2019).
--- Each stage's weights are learnt per place and horizon, by Widrow-Hoff, on the out-of-sample errors that the stages
--- before it left. The base model sees only the target. `forecast.parts` holds what the base and each stage gave.
local Forecast = require "influa.data.forecast"
local Model = require "influa.model"
local hindcast = require "influa.model.hindcast"
local list = require "influa.base.list"
local log = require "influa.base.log"
local rules = require "influa.base.options"
local stages = require "influa.models.corrected.stages"
local symbols = require "influa.stats.symbols"
local tensor = require "influa.tensor"
local transforms = require "influa.windows.transforms"
local widrow_hoff = require "influa.stats.widrow_hoff"

local FEWEST_ERRORS = 12

---@param panel influa.Panel
---@return influa.Panel
local function target_only(panel) return panel:select { variables = panel.variables[1] } end

--- The target on the scale where corrections are added, beside the covariates as they are.
---@param transform influa.FittedTransform
---@param panel influa.Panel
---@return influa.Panel
local function rescaled(transform, panel)
  local values = panel.values:clone()
  values:slice(3, 1, 1):assign(transforms.apply(transform, target_only(panel)).values)
  return panel:with { values = values }
end

--- Learns one horizon's weights for every place, and takes what they explain out of the errors. How long to learn,
--- possibly not at all, is settled for all places together on the last third of the errors.
---@param inputs table<string, influa.Tensor> (origins, terms), by place
---@param errors table<string, influa.Tensor> (origins), by place
---@param options table
---@return table<string, influa.Tensor>
local function learn(inputs, errors, options)
  local known, losses, weights = {}, tensor.zeros { options.passes + 1 }, {}
  for _, place in ipairs(list.keys(inputs)) do
    local rows = errors[place]:known():nonzero()
    if #rows >= FEWEST_ERRORS then
      local x, y, split = inputs[place]:take(1, rows), errors[place]:take(1, rows), #rows * 2 // 3
      local tried = widrow_hoff(x:slice(1, 1, split), y:slice(1, 1, split), options.rate, options.passes)
      local loss = (x:slice(1, split + 1):matmul(tried) - y:slice(1, split + 1):unsqueeze(2)):abs():sum(1)
      known[place], losses = { x, y }, losses + (loss / loss[1]):fill_missing(1)
    end
  end
  for place, examples in pairs(known) do
    weights[place] = widrow_hoff(examples[1],
      examples[2], options.rate, losses:argsort():integers()[1] - 1):select(2, -1)
    errors[place] = errors[place] - inputs[place]:matmul(weights[place])
  end
  return weights
end

---@param panel influa.Panel
---@param options table
---@return table
local function fit(panel, options)
  local base, target = options.model:for_run(list.merge(options, { quantiles = false })), target_only(panel)
  local state = { base = base:fit(target), transform = transforms.fit(target, options.transform), stages = {} }
  local past = hindcast(base, target, math.floor(#panel * (1 - options.holdout)), options.folds)
  if not past then
    log.warn("corrected: there are too few weeks to learn corrections from")
    return state
  end
  local scaled, origins = rescaled(state.transform, panel), (tensor.new(past.origins) - panel.first) / 7 + 1
  local misses = past:truth(scaled):transpose() - transforms.forward(state.transform, past.values:transpose())
  local errors = list.map(options.horizons, function(_, h)
    local by_place = {}
    for l, location in ipairs(panel.locations) do by_place[location] = misses:select(2, h):select(2, l) end
    return by_place
  end)
  for i, name in ipairs(options.stages) do
    local learnt, terms = stages[name].fit(scaled, options), {}
    for place, own in pairs(learnt) do terms[place] = stages[name].terms(own, scaled, place) end
    state.stages[i] = { name = name, learnt = learnt, weights = list.map(options.horizons, function(horizon, h)
      local inputs = {}
      for place, at in pairs(terms) do inputs[place] = at(horizon):take(1, origins):fill_missing(0) end
      return learn(inputs, errors[h], options)
    end) }
  end
  return state
end

---@param state table
---@param panel influa.Panel
---@param options table
---@return influa.Forecast
local function predict(state, panel, options)
  local forecast = log.collect(state.base.predict, state.base, target_only(panel)) -- we report our own skips
  local recent = rescaled(state.transform, panel:slice(#panel - options.max_lag - 4))
  local values, parts = forecast.values, { base = forecast.values }
  local scaled = transforms.forward(state.transform, values[1]:transpose(), panel.locations):clone()
  for _, stage in ipairs(state.stages) do
    for l, location in ipairs(panel.locations) do
      local terms = stage.learnt[location] and stages[stage.name].terms(stage.learnt[location], recent, location)
      for h, horizon in ipairs(terms and options.horizons or {}) do
        local weights = stage.weights[h][location]
        if weights then
          scaled:set(h, l, scaled:get(h, l) + terms(horizon)[-1]:fill_missing(0):matmul(weights):item())
        end
      end
    end
    local corrected = transforms.invert(state.transform, scaled, panel.locations):transpose():unsqueeze(1):clone()
    values, parts[stage.name] = corrected, corrected - values
  end
  return Forecast.new(list.merge(forecast, { values = values, parts = parts }))
end

return Model.define {
  name = "corrected",
  options = list.merge(symbols.LAG_RULES, {
    model = Model.rule("ridge"),
    stages = rules.list(rules.choice(nil, list.keys(stages)), { "weather", "neighbours" }),
    neighbours = rules.of_type("table"), -- { place = { other, ... } }
    coordinates = rules.of_type("table"), -- { place = { latitude, longitude } }
    transform = transforms.rule { { "root", degree = 4 } },
    holdout = rules.number(0.5, 0.05, 1), -- the share of the weeks whose errors are learnt from
    folds = rules.integer(2),
    rate = rules.number(0.002),
    passes = rules.integer(10),
  }),
  fit = fit,
  predict = predict,
}
