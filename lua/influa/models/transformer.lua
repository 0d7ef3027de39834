--- The encoder-decoder Transformer of Wu et al. (2020), normalised after each residual sum.
--- In training the decoder is fed the true values, behind a causal mask. In forecasting it is fed its own outputs.
local decoding = require "influa.modelling.network.decoding"
local list = require "influa.base.list"
local network = require "influa.modelling.network"
local nn = require "influa.nn"
local rules = require "influa.base.options"
local tensor = require "influa.tensor"

--- norm(x + dropout(layer(x, memory)))
---@param layer influa.Module
---@param options table
---@return influa.Module
local function residual(layer, options)
  return nn.module {
    layer = layer,
    dropout = nn.dropout(options.dropout),
    norm = nn.layer_norm(options.width),
    forward = function(self, x, memory) return self.norm(self.dropout(self.layer(x, memory), x)) end,
  }
end

--- Self-attention; in the decoder, attention to the encoder's output; then a feed-forward network.
---@param options table
---@param is_decoder boolean
---@return influa.Module
local function block(options, is_decoder)
  local width, heads = options.width, options.heads
  local inner_width = options.feed_forward or 4 * width
  return nn.module {
    own = residual(nn.attention { width = width, heads = heads, causal = is_decoder }, options),
    cross = is_decoder and residual(nn.attention { width = width, heads = heads }, options),
    feed = residual(
      nn.sequential { nn.linear(width, inner_width, { activation = "relu" }), nn.linear(inner_width, width) },
      options
    ),
    forward = function(self, x, memory)
      x = self.own(x)
      if self.cross then x = self.cross(x, memory) end
      return self.feed(x)
    end,
  }
end

---@param inputs integer
---@param options table
---@param is_decoder boolean
---@return influa.Module
local function stack(inputs, options, is_decoder)
  return nn.module {
    embed = nn.sequential { nn.linear(inputs, options.width), nn.positions(options.width) },
    blocks = list.map(list.range(1, options.layers), function() return block(options, is_decoder) end),
    forward = function(self, x, memory)
      x = self.embed(x)
      for _, layer in ipairs(self.blocks) do
        x = layer(x, memory)
      end
      return x
    end,
  }
end

return network.define {
  name = "transformer",
  options = {
    width = rules.integer(32):means "Channels in every layer.",
    heads = rules.integer(4):means "Attention heads; they must divide the width.",
    layers = rules.integer(2):means "Blocks in the encoder, and as many in the decoder.",
    feed_forward = rules.integer():means "The width inside each block's feed-forward network; by default 4 * width.",
    dropout = rules.number(0.1, 0, 1):means "The share of each layer's outputs dropped in training.",
    rate = 0.001,
    epochs = 50,
  },
  network = function(shape, options)
    return nn.module {
      encoder = stack(shape.features, options, false),
      decoder = stack(shape.series, options, true),
      head = nn.linear(options.width, shape.series * shape.parameters),
      forward = function(self, x, targets)
        local memory, start = self.encoder(x), decoding.start(x, shape, options)
        local function decode(fed) return self.head(self.decoder(fed, memory)) end
        if not decoding.feeds_back(shape) then
          return decode(start:expand { #x, shape.steps, shape.series }):flatten()
        end
        if targets then return decode(decoding.forced(start, targets)):flatten() end
        local fed = start
        for _ = 1, shape.steps do
          fed = tensor.concat({ start, decode(fed) }, 2)
        end
        return fed:slice(2, 2):flatten()
      end,
    }
  end,
}
