--- The default: the pretrained network, corrected by the covariates where they help, and averaged with models that
--- are fitted to the panel. Those count for more, the more history there is.
local Fitted = require "influa.modelling.fitted"
local Model = require "influa.modelling"
local borrowing = require "influa.models.pooled.borrowing"
local covariates = require "influa.models.auto.covariates"
local list = require "influa.base.list"
local log = require "influa.base.log"
local members = require "influa.models.auto.members"
local network = require "influa.models.pretrained.network"
local record = require "influa.models.pretrained.record"
local rules = require "influa.base.options"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local views = require "influa.models.pretrained.views"
local weights = require "influa.models.pretrained.weights"

local BUDGET = { cells = 2000, origins = 104 }
local BUDGET_WITH_COVARIATES = { cells = 10000, origins = 520 }
local FURTHEST = 1.5 -- standard deviations, beyond which the fitted members pull no harder
local WIDENING_OF_MIXTURE = 1.06 -- the fitted members' intervals are too narrow, as they come from training errors

---@param panel influa.Panel
---@return influa.Panel
local function target_only(panel) return panel:select { variables = panel.variables[1] } end

--- What is learnt from the pretrained network's past errors.
---@param stored influa.Weights
---@param panel influa.Panel
---@param options table
---@return table
local function study_errors(stored, panel, options)
  local has_covariates = #panel.variables > 1
  local past = record.past(stored, panel, options.horizons, has_covariates and BUDGET_WITH_COVARIATES or BUDGET)
  local state = { weights = stored, record = record.learn(past, panel) }
  if has_covariates then state.covariates = past and covariates.fit(past, panel, options.horizons) end
  if has_covariates and not state.covariates then
    local names = text.listing(table.move(panel.variables, 2, #panel.variables, 1, {}))
    log.warn("auto: it does not use the covariates (%s), which did not help in past weeks", names)
  end
  return state
end

---@param panel influa.Panel
---@param options table
---@param previous? table
---@param inputs table<string, influa.Input>
---@return table state
---@return table<string, string> inputs
local function fit(panel, options, previous, inputs)
  if getmetatable(previous) == Fitted then previous = nil end -- as in files of format 1
  local stored, used = weights.load(inputs.weights, options)
  local state = previous and list.merge(previous) or study_errors(stored, panel, options)
  state.members = members.fit(target_only(panel), options, state.members, inputs)
  state.shares = members.shares(panel, options.horizons)
  return state, used
end

--- The pretrained network's quantiles, the median first, on its own scale.
---@param state table
---@param present influa.Present
---@param panel influa.Panel
---@param options table
---@return influa.Tensor quantiles (places, horizons, levels)
---@return influa.Tensor unexplained the share of its errors' variance that the covariates leave
local function pretrained_part(state, present, panel, options)
  local distributions, shifts, unexplained = present.distributions, tensor.new(0), tensor.ones { 1 }
  if state.covariates then
    shifts, unexplained = covariates.predict(state.covariates, distributions, panel, options.horizons)
  end
  if options.calibrate then distributions = record.widen(state.record, distributions, panel.locations) end
  local quantiles = distributions:matmul(network.basis(list.concat({ 0.5 }, options.levels or {})))
  local medians = quantiles:slice(3, 1, 1)
  return medians + shifts:unsqueeze(-1) + (quantiles - medians) * unexplained:sqrt():unsqueeze(2), unexplained
end

--- The same from the fitted members; NaN for a place that they skip, such as a late one.
---@param fitted influa.Fitted
---@param present influa.Present
---@param panel influa.Panel
---@return influa.Tensor
local function fitted_part(fitted, present, panel)
  local forecast = log.quietly(fitted.predict_as_part, fitted, target_only(panel))
  local quantiles = forecast.values[1]:unsqueeze(3)
  if forecast.quantiles then quantiles = tensor.concat({ quantiles, forecast.quantiles[1] }, 3) end
  return views.on_network_scale(present, quantiles)
end

--- The weighted mean of two sets of quantiles. The fitted members count for less where they are far from the
--- pretrained network, since that is mostly where the data are odd and they have been misled.
---@param pretrained influa.Tensor (places, horizons, levels)
---@param fitted influa.Tensor
---@param shares influa.Tensor (horizons)
---@param spreads influa.Tensor (places, horizons, 1): the pretrained network's standard deviations
---@return influa.Tensor
local function mix(pretrained, fitted, shares, spreads)
  local differences = (fitted - pretrained):fill_missing(0)
  local trust = (FURTHEST * spreads / differences:slice(3, 1, 1):abs()):minimum(1)
  return pretrained + differences * trust * shares:unsqueeze(2)
end

---@param state table
---@param panel influa.Panel
---@param options table
---@return influa.Tensor|influa.Forecast points
---@return influa.Tensor? quantiles
---@return influa.Dependence?
local function predict(state, panel, options)
  if getmetatable(state) == Fitted then return state:predict_as_part(panel) end -- as in files of format 1
  local present = views.present(state.weights, panel, options.horizons)
  local mixed, unexplained = pretrained_part(state, present, panel, options)
  if state.members then
    local fitted = fitted_part(state.members, present, panel)
    mixed = mix(mixed, fitted, state.shares * unexplained, present.distributions:slice(3, 4, 7):mean(3, true))
    if options.calibrate then mixed = mixed:slice(3, 1, 1) + (mixed - mixed:slice(3, 1, 1)) * WIDENING_OF_MIXTURE end
  end
  local quantiles = views.in_data_units(present, mixed)
  if not options.levels then return quantiles:select(3, 1) end
  local dependence = record.dependence(state.record, state.weights, options.horizons, panel.locations)
  return quantiles:select(3, 1), quantiles:slice(3, 2), dependence
end

return Model.define {
  name = "auto",
  options = {
    borrow = borrowing.RULE,
    examples = rules.integer():means "How many examples each fitted member draws; by default more for more data.",
    weights = weights.RULE,
  },
  own_quantiles = true,
  own_calibration = true,
  input_options = { "borrow", "weights" },
  find_inputs = function(options, found)
    return found or list.merge(borrowing.find_inputs(options), { weights = weights.find(options) })
  end,
  unused = function(options, panel)
    local reasons = { examples = members.obstacle(panel, options) }
    if options.borrow then reasons.borrow = reasons.examples end
    return reasons
  end,
  fit = fit,
  predict = predict,
}
