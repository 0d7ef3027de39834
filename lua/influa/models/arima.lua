--- An ARIMA model for each place. Between fits, the parameters are applied to the later data as they are.
local Model = require "influa.model"
local arima = require "influa.stats.arima"
local each_place = require "influa.learners.each_place"
local list = require "influa.base.list"
local normal = require "influa.stats.normal"
local tensor = require "influa.tensor"
local transforms = require "influa.windows.transforms"

return Model.define {
  name = "arima",
  options = list.merge(arima.RULES, { transform = transforms.rule {} }),
  own_quantiles = true,
  covariates = false,
  unused = function(options)
    if options.order == "auto" then return {} end
    return { criterion = "the order is given", max_order = "the order is given" }
  end,
  fit = function(panel, options)
    local transform, settings = transforms.fit(panel, options.transform), {}
    for key in pairs(arima.RULES) do settings[key] = options[key] end
    local places = each_place("arima", transforms.apply(transform, panel:without_releases()), function(values)
      return arima.fit(values:select(2, 1), settings)
    end)
    return { transform = transform, places = places }
  end,
  predict = function(state, panel, options)
    local values = transforms.apply(state.transform, panel:without_releases()):target()
    local scores = normal.quantiles(list.extend({ 0.5 }, options.levels or {}))
    local quantiles = tensor.full({ options.horizon, #scores, #panel.locations }, tensor.NAN)
    for l, location in ipairs(panel.locations) do
      if state.places[location] then
        local means, variances = arima.forecast(state.places[location], values:select(2, l), options.horizon)
        quantiles:select(3, l):assign(means:unsqueeze(2) + variances:sqrt():unsqueeze(2) * scores)
      end
    end
    quantiles = transforms.invert(state.transform,
      quantiles:take(1, options.horizons), panel.locations):transpose(1, 3):transpose()
    return quantiles:select(3, 1), options.levels and quantiles:slice(3, 2)
  end,
}
