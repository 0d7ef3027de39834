--- DeepAR (Salinas et al. 2020): an LSTM with a place embedding, which forecasts a negative binomial one week ahead.
--- Later weeks come from feeding it its own random draws, which also gives sample paths. It needs counts.
---   influa backtest sample --define deepar.lua --models persistence,deepar
local influa = require "influa"
local nn, tensor = influa.nn, influa.tensor
local integer = influa.options.integer

influa.define_network {
  name = "deepar",
  about = "An LSTM with a place embedding and a negative binomial head, fed its own samples.",
  extra = { "place" },
  options = {
    hidden = integer(32):means "The width of the LSTM.",
    embedding = integer(4):means "The dimension of the place embedding.",
    distribution = "negative_binomial",
    strategy = "msp",
    epochs = 30,
  },
  network = function(shape, options)
    return nn.module {
      places = nn.embedding(#shape.locations, options.embedding),
      lstm = nn.lstm { input = shape.features + options.embedding, hidden = options.hidden },
      head = nn.linear(options.hidden, shape.outputs),
      forward = function(self, x, _, extra)
        local place = self.places(extra.place):unsqueeze(2)
        local at_every_step = place:expand { #x, shape.window, options.embedding }
        local states = self.lstm(tensor.concat({ x, at_every_step }, 3))
        return self.head(states:select(2, -1))
      end,
    }
  end,
}
