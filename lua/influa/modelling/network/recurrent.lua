--- What `lstm` and `gru` share: stacked recurrent layers, and a linear head on the last hidden state.
local keras_weights = require "influa.modelling.network.keras_weights"
local network = require "influa.modelling.network"
local nn = require "influa.nn"
local rules = require "influa.base.options"

local OPTIONS = {
  hidden = rules.list(rules.integer(), { 32 }):means "The layers' width. Several widths are stacked in turn.",
  layers = rules.integer(1):means "How many layers there are of each width.",
  dropout = rules.number(0, 0, 1):means "The share dropped in training, after each width's layers.",
  input_dropout = rules.number(0, 0, 1):means "The share of the inputs dropped in training.",
  skip = rules.of_type("boolean", false):means "Adds a linear path around the network.",
  one_step = rules.of_type("boolean", false):means "Feeds the whole window as a single time step.",
  initial_weights = rules
    .choice("pytorch", { "pytorch", "keras" })
    :means "The library whose weight initialisation is followed.",
}

---@param cell "lstm"|"gru"
---@param shape influa.WindowShape
---@param options table
---@return influa.Module
local function build(cell, shape, options)
  local size = shape.window * shape.features
  local width = options.one_step and size or shape.features
  local function as_steps(x)
    if options.one_step then return x:reshape { -1, 1, size } end
    return x
  end
  local steps = { as_steps, nn.dropout(options.input_dropout) }
  for i, hidden in ipairs(options.hidden) do
    local layers = nn[cell] { input = width, hidden = hidden, layers = options.layers }
    if options.initial_weights == "keras" then keras_weights[cell](layers) end
    table.insert(steps, layers)
    if i == #options.hidden then table.insert(steps, nn.last_step()) end
    table.insert(steps, nn.dropout(options.dropout))
    width = hidden
  end
  local head = nn.linear(width, shape.outputs)
  if options.initial_weights == "keras" then keras_weights.linear(head) end
  table.insert(steps, head)
  local stack = nn.sequential(steps)
  if not options.skip then return stack end
  local shortcut = nn.sequential { nn.flatten(), nn.linear(size, shape.outputs) }
  return nn.sum { stack, shortcut }
end

--- Registers the model and returns its constructor.
---@param cell "lstm"|"gru"
---@return fun(options?: table): influa.Model
local function define(cell)
  return network.define {
    name = cell,
    options = OPTIONS,
    network = function(shape, options) return build(cell, shape, options) end,
  }
end

return define
