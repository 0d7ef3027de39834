--- Stacked LSTM with a linear head on the last hidden state, and optionally a linear path around it.
local network = require "influa.models.protocol.network"
local nn = require "influa.nn"
local rules = require "influa.base.options"

return network.define {
  name = "lstm",
  options = { layers = rules.integer(1), hidden = rules.integer(32), skip = false, one_step = false },
  network = function(shape, options)
    local size = shape.window * shape.features
    local stack = nn.sequential {
      function(x) return options.one_step and x:reshape { -1, 1, size } or x end,
      nn.lstm { input = options.one_step and size or shape.features, hidden = options.hidden, layers = options.layers },
      nn.last_step(),
      nn.linear(options.hidden, shape.outputs),
    }
    return options.skip and nn.sum { stack, nn.sequential { nn.flatten(), nn.linear(size, shape.outputs) } } or stack
  end,
}
