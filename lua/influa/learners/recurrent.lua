--- What `lstm` and `gru` share: stacked recurrent layers, and a linear head on the last hidden state.
local network = require "influa.learners.network"
local nn = require "influa.nn"
local rules = require "influa.base.options"

local OPTIONS = {
  hidden = rules.list(rules.integer(), { 32 }), -- several widths are stacked in turn
  layers = rules.integer(1), -- of each width
  dropout = rules.number(0, 0, 1), -- after each width's layers
  input_dropout = rules.number(0, 0, 1),
  skip = false, -- adds a linear path around the network
  one_step = false, -- feeds the whole window as a single time step
}

---@param cell "lstm"|"gru"
---@return fun(options?: table): influa.Model
return function(cell)
  return network.define {
    name = cell,
    options = OPTIONS,
    network = function(shape, options)
      local size = shape.window * shape.features
      local width = options.one_step and size or shape.features
      local steps = {
        function(x) return options.one_step and x:reshape { -1, 1, size } or x end, nn.dropout(options.input_dropout),
      }
      for i, hidden in ipairs(options.hidden) do
        steps[#steps + 1], width = nn[cell] { input = width, hidden = hidden, layers = options.layers }, hidden
        if i == #options.hidden then steps[#steps + 1] = nn.last_step() end
        steps[#steps + 1] = nn.dropout(options.dropout)
      end
      steps[#steps + 1] = nn.linear(width, shape.outputs)
      local stack = nn.sequential(steps)
      return options.skip and nn.sum { stack, nn.sequential { nn.flatten(), nn.linear(size, shape.outputs) } } or stack
    end,
  }
end
