--- An ARIMA model for each place. Between fits, the parameters are applied to the later data as they are.
local Model = require "influa.models.protocol.model"
local arima = require "influa.stats.arima"
local each_place = require "influa.models.protocol.each_place"
local list = require "influa.base.list"
local tensor = require "influa.base.tensor"
local transforms = require "influa.data.transforms"

return Model.define {
  name = "arima",
  options = list.merge(arima.RULES, { transform = transforms.rule {} }),
  fit = function(panel, options)
    local transform, settings = transforms.fit(panel, options.transform), {}
    for key in pairs(arima.RULES) do settings[key] = options[key] end
    local places = each_place("arima", transforms.apply(transform, panel), function(series)
      return arima.fit(series, settings)
    end)
    return { transform = transform, places = places }
  end,
  predict = function(state, panel, options)
    local values = transforms.apply(state.transform, panel):target()
    local means = tensor.full({ options.horizon, #panel.locations }, 0 / 0)
    for l, location in ipairs(panel.locations) do
      if state.places[location] then
        means:select(2, l):assign((arima.forecast(state.places[location], values:select(2, l), options.horizon)))
      end
    end
    return transforms.invert(state.transform, means:take(1, options.horizons), panel.locations):transpose()
  end,
}
