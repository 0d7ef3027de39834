--- Attention layers, and what a Transformer puts around them.
local fail = require("influa.base.errors").fail
local fused = require "influa.core.fused"
local linear = require "influa.nn.layers.linear"
local module = require "influa.nn.module"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local attention = {}

local RULES = options.declare("influa.nn.attention", {
  width = options.required(options.integer()):means "The number of features of each step, in and out.",
  heads = options.integer(1):means "The number of attention heads, which must divide the width.",
  causal = options.of_type("boolean", false):means "Whether each step is kept from attending to later ones.",
})

--- Caches a constant tensor for each number of steps.
---@param make fun(steps: integer): influa.Tensor
---@return fun(like: influa.Tensor): influa.Tensor
local function cached_by_length(make)
  local made = { float32 = {}, float64 = {} }
  return function(like)
    local steps, known = like:size(2), made[like:dtype()]
    known[steps] = known[steps] or make(steps):to(like:dtype())
    return known[steps]
  end
end

local causal_mask = cached_by_length(function(steps)
  local step = tensor.range(1, steps)
  return step:unsqueeze(2):ge(step)
end)

--- Multi-head attention. Call it as `layer(x)`, or as `layer(x, memory, mask)` to attend to another sequence.
--- A mask broadcasts to (batch, queries, keys) and is 0 where attention is forbidden.
---@param given { width: integer, heads: integer?, causal: boolean? }
---@return influa.Module
function attention.multi_head(given)
  local settings = options.check("nn.attention", given, RULES)
  local width = settings.width
  if width % settings.heads ~= 0 then
    fail("bad_option", "nn.attention: a width of %d does not divide into %d heads", width, settings.heads)
  end
  return module.layer("nn.attention", {
    query = linear(width, width),
    key = linear(width, width, { bias = false }), -- a bias here would cancel in the softmax
    value = linear(width, width),
    output = linear(width, width),
    forward = function(self, x, memory, mask)
      memory = memory or x
      if settings.causal and mask then
        mask = mask * causal_mask(x)
      elseif settings.causal then
        mask = causal_mask(x)
      end
      local attended = fused.attention(self.query(x), self.key(memory), self.value(memory), settings.heads, mask)
      return self.output(attended)
    end,
  })
end

--- Bahdanau's additive attention: `layer(state, memory)` weighs memory (batch, steps, width) by
--- softmax(v . tanh(W state + U memory)), for a state (batch, 1, width).
---@param width integer
---@return influa.Module
function attention.additive(width)
  return module.layer("nn.additive_attention", {
    query = linear(width, width),
    key = linear(width, width, { bias = false }),
    score = linear(width, 1, { bias = false }),
    forward = function(self, state, memory)
      local match = self.query(state):add(self.key(memory)):tanh()
      local weights = self.score(match):transpose():softmax()
      return weights:matmul(memory)
    end,
  })
end

--- Adds sines and cosines of the step to (batch, steps, width), as in Vaswani et al. (2017).
---@param width integer
---@return influa.Module
function attention.positions(width)
  local channel = tensor.range(0, width - 1)
  local pair = (channel / 2):floor() * 2
  local wavelength = 10000 ^ (pair / width)
  local phase = (channel - pair) * math.pi / 2 -- makes every second sine a cosine
  local encoding = cached_by_length(function(steps)
    local step = tensor.range(0, steps - 1):unsqueeze(2)
    return (step / wavelength + phase):sin()
  end)
  return module.layer("nn.positions", { forward = function(_, x) return x + encoding(x) end })
end

return attention
