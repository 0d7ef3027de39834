--- A graph network over the US states. Each state's window is encoded alone, mixed with those of the states that
--- border it, and decoded with the same weights everywhere.
---   influa backtest ilinet-states --define graph.lua --models persistence,graph
local influa = require "influa"
local nn, tensor = influa.nn, influa.tensor
local integer = influa.options.integer

influa.define_network {
  name = "graph",
  about = "Graph convolutions over bordering states.",
  extra = { "calendar" },
  options = {
    hidden = integer(32):means "The width of a state's hidden representation.",
    neighbours = influa.options.of_type("table"):means "{ place = { others } }, for places that are not US states.",
    places = "joint", -- an example holds all the states, as its first channels
    features = {},
    window = 8,
    distribution = "student",
    batch = 8,
    epochs = 60,
  },
  network = function(shape, options)
    local hidden, states = options.hidden, shape.series
    local adjacency = influa.geography.adjacency(shape.locations, options.neighbours)
    local convolution = { input = hidden, output = hidden, adjacency = adjacency, activation = "gelu" }
    return nn.module {
      encode = nn.linear(shape.window + 4, hidden, { activation = "gelu" }),
      mix = nn.sequential { nn.residual(nn.graph_conv(convolution)), nn.residual(nn.graph_conv(convolution)) },
      decode = nn.linear(hidden, shape.steps * shape.parameters),
      forward = function(self, x, _, extra)
        local histories = x:slice(3, 1, states):transpose() -- (batch, states, window)
        local season = extra.calendar:slice(2, 1, 1):expand { #x, states, 4 }
        local nodes = self.mix(self.encode(tensor.concat({ histories, season }, 3)))
        local by_state = self.decode(nodes):reshape { #x, states, shape.steps, shape.parameters }
        return by_state:transpose(2, 3):flatten() -- outputs go by step, then by state
      end,
    }
  end,
}
