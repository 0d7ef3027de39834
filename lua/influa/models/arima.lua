--- An ARIMA model for each place, with seasonal terms and a regression on covariates if wanted. Between fits, the
--- parameters are applied unchanged to the later data.
local Model = require "influa.modelling"
local arima = require "influa.stats.arima"
local cycle = require "influa.modelling.cycle"
local distributions = require "influa.nn.distributions"
local each_place = require "influa.modelling.each_place"
local list = require "influa.base.list"
local regressors = require "influa.models.arima.regressors"
local spans = require "influa.time.spans"
local tensor = require "influa.tensor"
local transforms = require "influa.modelling.windows.transforms"

--- What the target is divided by. Days and months are seasonally adjusted, unless the options give the model's form.
---@param panel influa.Panel
---@param options table
---@return influa.Tensor (time + horizon, locations)
local function seasonal_factors(panel, options)
  local has_own_season = options.seasonal or (options.harmonics > 0 and panel.time.unit == "month")
  if options.order == "auto" and not has_own_season then return cycle.factors(panel, options.horizon) end
  return tensor.ones { #panel + options.horizon, #panel.locations }
end

---@param panel influa.Panel
---@param options table
---@return table
local function fit(panel, options)
  local transform = transforms.fit(panel:select { variables = panel.variables[1] }, options.transform)
  local values = transforms.forward(transform, cycle.adjusted(panel:target(), seasonal_factors(panel, options)))
  local settings = list.merge(options, { period = options.period or spans.period(panel.time) })
  local places = each_place("arima", panel, function(l)
    local y = values:select(2, l)
    local lags = regressors.choose_lags(y, panel, l, options)
    local model = arima.estimate(y, regressors.columns(panel, l, lags, 0, options), settings)
    return list.merge(model, { lags = lags })
  end)
  return { transform = transform, places = places }
end

---@param state table
---@param panel influa.Panel
---@param options table
---@return influa.Tensor points
---@return influa.Tensor? quantiles
local function predict(state, panel, options)
  local factors = seasonal_factors(panel, options)
  local values = transforms.forward(state.transform, cycle.adjusted(panel:target(), factors), panel.locations)
  local levels = list.concat({ 0.5 }, options.levels or {})
  local scaled = tensor.full({ options.horizon, #levels, #panel.locations }, tensor.NAN)
  for l, location in ipairs(panel.locations) do
    local model = state.places[location]
    if model then
      local x = regressors.columns(panel, l, model.lags or {}, options.horizon, options)
      local means, variances = arima.forecast(model, values:select(2, l), options.horizon, x)
      scaled:select(3, l):assign(distributions.normal(means, variances:sqrt()):quantiles(levels))
    end
  end
  local wanted = scaled:take(1, options.horizons)
  local future_factors = factors:slice(1, #panel + 1):take(1, options.horizons):unsqueeze(2)
  local quantiles = (transforms.invert(state.transform, wanted, panel.locations) * future_factors):permute { 3, 1, 2 }
  return quantiles:select(3, 1), options.levels and quantiles:slice(3, 2)
end

return Model.define {
  name = "arima",
  options = list.merge(arima.RULES, regressors.RULES, {
    period = arima.RULES.period
      :with_default(nil)
      :means "Time steps in a seasonal cycle; by default a year, or for daily data a week.",
    transform = transforms.rule({}):means "Steps that rescale the target, such as log or root.",
  }),
  own_quantiles = true,
  covariates = function(options) return options.covariates end,
  unused = function(options, panel)
    local reasons = arima.unused(options)
    if #panel.variables == 1 then reasons.covariates = "the data have no covariates" end
    if #panel.variables == 1 or not options.covariates then reasons.covariate_lags = "no covariates are used" end
    return reasons
  end,
  fit = fit,
  predict = predict,
}
