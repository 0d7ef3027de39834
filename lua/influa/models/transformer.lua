--- The encoder-decoder Transformer of Wu et al. (2020), normalised after each residual sum.
--- In training the decoder is fed the true weeks, behind a look-ahead mask; afterwards, its own outputs.
local decoding = require "influa.learners.decoding"
local list = require "influa.base.list"
local network = require "influa.learners.network"
local nn = require "influa.nn"
local rules = require "influa.base.options"
local tensor = require "influa.tensor"

--- norm(x + dropout(layer(x, memory)))
---@param layer influa.Module
---@param options table
---@return influa.Module
local function residual(layer, options)
  return nn.module {
    layer = layer, dropout = nn.dropout(options.dropout), norm = nn.layer_norm(options.width),
    forward = function(self, x, memory) return self.norm(self.dropout(self.layer(x, memory), x)) end,
  }
end

--- Self-attention; in the decoder, attention to the encoder's output; then a feed-forward network.
---@param options table
---@param is_decoder boolean
---@return influa.Module
local function block(options, is_decoder)
  local width, heads, wide = options.width, options.heads, options.feed_forward or 4 * options.width
  return nn.module {
    own = residual(nn.attention { width = width, heads = heads, causal = is_decoder }, options),
    cross = is_decoder and residual(nn.attention { width = width, heads = heads }, options),
    feed = residual(nn.sequential { nn.linear(width, wide, { activation = "relu" }), nn.linear(wide, width) }, options),
    forward = function(self, x, memory)
      x = self.own(x)
      return self.feed(self.cross and self.cross(x, memory) or x)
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
      for _, layer in ipairs(self.blocks) do x = layer(x, memory) end
      return x
    end,
  }
end

return network.define {
  name = "transformer",
  options = {
    width = rules.integer(32), heads = rules.integer(4), layers = rules.integer(2), feed_forward = rules.integer(),
    dropout = rules.number(0.1, 0, 1), rate = 0.001, epochs = 50,
  },
  network = function(shape, options)
    return nn.module {
      encoder = stack(shape.features, options, false),
      decoder = stack(shape.series, options, true),
      head = nn.linear(options.width, shape.series),
      forward = function(self, x, targets)
        local memory, start = self.encoder(x), decoding.start(x, shape, options)
        if targets then return self.head(self.decoder(decoding.forced(start, targets), memory)):flatten() end
        local fed = start
        for _ = 1, shape.steps do fed = tensor.concat({ start, self.head(self.decoder(fed, memory)) }, 2) end
        return fed:slice(2, 2):flatten()
      end,
    }
  end,
}
