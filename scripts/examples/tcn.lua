--- A temporal convolutional network (Bai et al. 2018): residual blocks of causal convolutions, whose dilation doubles
--- so that the last step sees the whole window.
---   influa backtest sample --define tcn.lua --models persistence,tcn
local influa = require "influa"
local nn = influa.nn
local integer = influa.options.integer

---@param channels integer
---@param dilation integer
---@return influa.Module
local function block(channels, dilation)
  local convolution = { input = channels, output = channels, kernel = 2, dilation = dilation, activation = "gelu" }
  return nn.residual(nn.sequential { nn.conv1d(convolution), nn.conv1d(convolution) })
end

influa.define_network {
  name = "tcn",
  about = "Residual blocks of causal, dilated convolutions, with a head of quantiles.",
  window = 15,
  options = {
    channels = integer(16):means "The width of every convolution.",
    blocks = integer(3):means "Residual blocks. Together they see 2^(blocks + 1) - 1 weeks.",
    distribution = "quantiles",
    epochs = 30,
  },
  network = function(shape, options)
    local layers = { nn.linear(shape.features, options.channels) }
    for depth = 0, options.blocks - 1 do
      table.insert(layers, block(options.channels, 1 << depth))
    end
    table.insert(layers, nn.last_step())
    table.insert(layers, nn.linear(options.channels, shape.outputs))
    return nn.sequential(layers)
  end,
}
