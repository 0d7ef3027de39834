--- Any model, corrected in stages by the weather and by its neighbours (Venna et al. 2019).
--- Each stage's weights are learnt per place and horizon, by Widrow-Hoff, on the out-of-sample errors that the stages
--- before it left. The base model sees only the target. `forecast.parts` holds what the base and each stage gave.
local Model = require "influa.modelling"
local hindcast = require "influa.modelling.hindcast"
local list = require "influa.base.list"
local log = require "influa.base.log"
local rules = require "influa.base.options"
local spans = require "influa.time.spans"
local stages = require "influa.models.corrected.stages" ---@type table<string, table>
local symbols = require "influa.stats.symbols"
local tensor = require "influa.tensor"
local transforms = require "influa.modelling.windows.transforms"
local widrow_hoff = require "influa.stats.widrow_hoff"

local FEWEST_ERRORS = 12
local WEEKS_BEYOND_LAG = 5 -- how much further back than `max_lag` the stages' terms reach

---@param panel influa.Panel
---@return influa.Panel
local function target_only(panel) return panel:select { variables = panel.variables[1] } end

--- The target on the scale where corrections are added, beside the covariates as they are.
---@param transform influa.FittedTransform
---@param panel influa.Panel
---@return influa.Panel
local function rescaled(transform, panel)
  local values = panel.values:clone()
  values:select(3, 1):assign(transforms.forward(transform, panel:target(), panel.locations))
  return panel:without_releases():with { values = values }
end

--- The error on the last third of the examples after each pass over the others, relative to no correction.
---@param examples { x: influa.Tensor, y: influa.Tensor }
---@param options table
---@return influa.Tensor (passes + 1)
local function loss_by_passes(examples, options)
  local x, y = examples.x, examples.y
  local split = #y * 2 // 3
  local tried = widrow_hoff(x:slice(1, 1, split), y:slice(1, 1, split), options.rate, options.passes)
  local residuals = x:slice(1, split + 1):matmul(tried) - y:slice(1, split + 1):unsqueeze(2)
  local loss = residuals:abs():sum(1)
  return (loss / loss[1]):fill_missing(1)
end

--- Learns one horizon's weights for every place, and takes what they explain out of the errors. The number of
--- passes, which may be zero, is chosen for all places together.
---@param inputs table<string, influa.Tensor> (origins, terms), by place
---@param errors table<string, influa.Tensor> (origins), by place
---@param options table
---@return table<string, influa.Tensor>
local function learn(inputs, errors, options)
  local examples, losses = {}, tensor.zeros { options.passes + 1 }
  for _, place in ipairs(list.keys(inputs)) do
    local rows = errors[place]:known():nonzero()
    if #rows >= FEWEST_ERRORS then
      examples[place] = { x = inputs[place]:take(1, rows), y = errors[place]:take(1, rows) }
      losses = losses + loss_by_passes(examples[place], options)
    end
  end
  local passes = losses:argsort():integers()[1] - 1
  local weights = {}
  for place, own in pairs(examples) do
    weights[place] = widrow_hoff(own.x, own.y, options.rate, passes):select(2, -1)
    errors[place] = errors[place] - inputs[place]:matmul(weights[place])
  end
  return weights
end

---@param name string
---@param scaled influa.Panel
---@param origins influa.Tensor positions
---@param errors table<string, influa.Tensor>[] by horizon and place; what the stage explains is taken out
---@param options table
---@return table
local function fit_stage(name, scaled, origins, errors, options)
  local learnt, terms = stages[name].fit(scaled, options), {}
  for place, own in pairs(learnt) do
    terms[place] = stages[name].terms(own, scaled, place)
  end
  local weights = list.map(options.horizons, function(horizon, h)
    local inputs = {}
    for place, terms_at in pairs(terms) do
      inputs[place] = terms_at(horizon):take(1, origins):fill_missing(0)
    end
    return learn(inputs, errors[h], options)
  end)
  return { name = name, learnt = learnt, weights = weights }
end

--- The base model as it forecasts. Only a model that gives quantiles can have joint paths for the correction to keep.
--- Its quantiles themselves are not used, so they are not calibrated.
---@param base influa.Model without quantiles
---@return influa.Model
local function with_joint_paths(base)
  if base:has_own_quantiles() then return base:with { quantiles = true, calibrate = false } end
  local wraps_another = getmetatable(base.options.model) == Model
  return base:with { quantiles = wraps_another }
end

---@param panel influa.Panel
---@param options table
---@return table
local function fit(panel, options)
  local base = options.model:for_run(list.merge(options, { quantiles = false }))
  local target = target_only(panel)
  local fitted = (options.levels and with_joint_paths(base) or base):fit(target)
  local state = { base = fitted, transform = transforms.fit(target, options.transform), stages = {} }
  local first = math.floor(#panel * (1 - options.holdout))
  local past, problem = hindcast(base, target, { first = first, folds = options.folds, purpose = "corrections" })
  if not past then
    local subject = { code = "not_corrected", model = base.name }
    log.warn_of(problem, subject, "corrected: there are too few %ss to learn corrections from", panel.time.unit)
    return state
  end
  local scaled = rescaled(state.transform, panel)
  local origins = panel.time:steps_between(panel.first, tensor.new(past.origins)) + 1
  local residuals = past:truth(scaled):transpose() - transforms.forward(state.transform, past.values:transpose())
  local errors = list.map(options.horizons, function(_, h)
    local by_place = {}
    for l, location in ipairs(panel.locations) do
      by_place[location] = residuals:select(2, h):select(2, l)
    end
    return by_place
  end)
  for i, name in ipairs(options.stages) do
    state.stages[i] = fit_stage(name, scaled, origins, errors, options)
  end
  return state
end

--- What one stage adds, on the corrections' scale: (horizons, locations).
---@param stage table
---@param recent influa.Panel
---@param horizons integer[]
---@return influa.Tensor
local function correction_of(stage, recent, horizons)
  local correction = tensor.zeros { #horizons, #recent.locations }
  for l, location in ipairs(recent.locations) do
    local learnt = stage.learnt[location]
    local terms_at = learnt and stages[stage.name].terms(learnt, recent, location)
    for h, horizon in ipairs(horizons) do
      local weights = stage.weights[h][location]
      if terms_at and weights then
        local terms = terms_at(horizon)[-1]:fill_missing(0)
        correction:set(h, l, terms:matmul(weights):item())
      end
    end
  end
  return correction
end

---@param state table
---@param panel influa.Panel
---@param options table
---@return influa.Forecast
local function predict(state, panel, options)
  local forecast = state.base:predict_as_part(target_only(panel))
  local needed = options.max_lag + spans.of_weeks(panel.time, WEEKS_BEYOND_LAG) ---@type integer
  local recent = rescaled(state.transform, panel:slice(-needed))
  local values, parts = forecast.values, { base = forecast.values }
  local scaled = transforms.forward(state.transform, values[1]:transpose(), panel.locations)
  for _, stage in ipairs(state.stages) do
    scaled = scaled + correction_of(stage, recent, options.horizons)
    local corrected = transforms.invert(state.transform, scaled, panel.locations):transpose():unsqueeze(1)
    parts[stage.name] = corrected - values
    values = corrected
  end
  return forecast:with { values = values, parts = parts }
end

---@param options table
---@param panel influa.Panel
---@return table<string, string>
local function unused(options, panel)
  local reasons = {}
  if not list.contains(options.stages, "weather") or #panel.variables == 1 then
    for key in pairs(symbols.LAG_RULES) do
      reasons[key] = "it is for the weather stage, with covariates"
    end
  end
  if options.neighbours then reasons.coordinates = "the neighbours are given" end
  if not list.contains(options.stages, "neighbours") then
    reasons.neighbours = "there is no neighbours stage"
    reasons.coordinates = reasons.neighbours
  end
  return reasons
end

return Model.define {
  name = "corrected",
  options = {
    model = Model.rule("ridge"):means "The model to correct.",
    stages = rules
      .list(rules.choice(nil, list.keys(stages)), { "weather", "neighbours" })
      :means "The corrections, in their order.",
    max_lag = symbols.LAG_RULES.max_lag:means "The most time steps by which the weather may lead.",
    support = symbols.LAG_RULES.support:means "The least support of a rule about lags: the share of the time steps that it covers.",
    confidence = symbols.LAG_RULES.confidence:means "The least confidence of such a rule: the share of those steps in which it holds.",
    neighbours = rules.of_type("table"):means "Each place's neighbours, as { place = { other, ... } }.",
    coordinates = rules.of_type("table"):means "{ place = { latitude, longitude } }, to find the nearest three.",
    transform = transforms.rule({ { "root", degree = 4 } }):means "The scale on which corrections are added.",
    holdout = rules.number(0.5, 0.05, 1):means "The latest share of the data, whose errors are learnt from.",
    folds = rules.integer(2):means "Fits of the base model that give those errors.",
    rate = rules.number(0.002):means "Widrow-Hoff's learning rate.",
    passes = rules.integer(10):means "The most passes over the errors.",
  },
  covariates = function(options) return list.contains(options.stages, "weather") end,
  unused = unused,
  fit = fit,
  predict = predict,
}
