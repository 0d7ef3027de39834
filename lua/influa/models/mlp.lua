--- A multilayer perceptron on the flattened window.
local network = require "influa.modelling.network"
local nn = require "influa.nn"
local rules = require "influa.base.options"

return network.define {
  name = "mlp",
  options = {
    hidden = rules.list(rules.integer(), { 64, 64 }):means "The hidden layers' widths.",
    activation = rules.choice("relu", { "relu", "gelu", "tanh", "sigmoid" }):means "What follows each hidden layer.",
    rate = 0.001,
  },
  network = function(shape, options)
    local layers, width = { nn.flatten() }, shape.window * shape.features
    for _, hidden in ipairs(options.hidden) do
      table.insert(layers, nn.linear(width, hidden, { activation = options.activation }))
      width = hidden
    end
    table.insert(layers, nn.linear(width, shape.outputs))
    return nn.sequential(layers)
  end,
}
