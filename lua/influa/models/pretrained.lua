--- A network that was trained on simulated epidemics alone, and is not fitted. `fit` only notes how it would have done
--- on the panel's last two years, to calibrate its intervals and to tie its paths together.
local Model = require "influa.modelling"
local list = require "influa.base.list"
local network = require "influa.models.pretrained.network"
local record = require "influa.models.pretrained.record"
local views = require "influa.models.pretrained.views"
local weights = require "influa.models.pretrained.weights"

local BUDGET = { cells = 2000, origins = 104 }

---@param panel influa.Panel
---@param options table
---@param previous? table
---@param inputs table<string, influa.Input>
---@return table state
---@return table<string, string> inputs
local function fit(panel, options, previous, inputs)
  local stored, used = weights.load(inputs.weights, options)
  if previous then return previous, used end
  local past = options.levels and record.past(stored, panel, options.horizons, BUDGET)
  return { weights = stored, record = record.learn(past, panel) }, used
end

---@param state table
---@param panel influa.Panel
---@param options table
---@return influa.Tensor points
---@return influa.Tensor? quantiles
---@return influa.Dependence?
local function predict(state, panel, options)
  local present = views.present(state.weights, panel, options.horizons)
  local distributions = present.distributions
  if options.calibrate then distributions = record.widen(state.record, distributions, panel.locations) end
  local basis = network.basis(list.concat({ 0.5 }, options.levels or {}))
  local quantiles = views.in_data_units(present, distributions:matmul(basis))
  if not options.levels then return quantiles:select(3, 1) end
  local dependence = record.dependence(state.record, state.weights, options.horizons, panel.locations)
  return quantiles:select(3, 1), quantiles:slice(3, 2), dependence
end

return Model.define {
  name = "pretrained",
  options = { weights = weights.RULE },
  own_quantiles = true,
  own_calibration = true,
  covariates = false,
  input_options = { "weights" },
  find_inputs = function(options, found) return found or { weights = weights.find(options) } end,
  fit = fit,
  predict = predict,
}
