--- N-BEATS (Oreshkin et al. 2020), in its generic form. Each block explains part of the window and adds to the
--- forecast; the next block sees only what is left unexplained.
---   influa backtest sample --define nbeats.lua --models persistence,nbeats
local influa = require "influa"
local nn = influa.nn
local integer = influa.options.integer

---@param inputs integer
---@param width integer
---@param outputs integer
---@return influa.Module
local function block(inputs, width, outputs)
  local relu = { activation = "relu" }
  return nn.module {
    body = nn.sequential { nn.linear(inputs, width, relu), nn.linear(width, width, relu) },
    backcast = nn.linear(width, inputs),
    forecast = nn.linear(width, outputs),
    forward = function(self, x)
      local hidden = self.body(x)
      return self.backcast(hidden), self.forecast(hidden)
    end,
  }
end

influa.define_network {
  name = "nbeats",
  about = "A stack of blocks, each of which forecasts from what the ones before left unexplained.",
  options = {
    blocks = integer(3):means "How many blocks there are.",
    width = integer(64):means "The width of their hidden layers.",
    distribution = "student",
    rate = 0.001,
    epochs = 30,
  },
  network = function(shape, options)
    local blocks = {}
    for i = 1, options.blocks do
      blocks[i] = block(shape.window * shape.features, options.width, shape.outputs)
    end
    return nn.module {
      blocks = blocks,
      forward = function(self, x)
        local unexplained, total = x:flatten(), 0
        for _, each in ipairs(self.blocks) do
          local backcast, forecast = each(unexplained)
          unexplained = unexplained - backcast
          total = total + forecast
        end
        return total
      end,
    }
  end,
}
