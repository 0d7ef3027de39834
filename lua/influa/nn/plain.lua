--- Each fused op again, composed of simple tensor ops. They say what the kernels compute, the tests hold the
--- kernels to them, and they are a starting point for a variant of your own.
local tensor = require "influa.base.tensor"

local plain = {}

--- A linear layer.
---@param x influa.Tensor (..., inputs)
---@param weight influa.Tensor (inputs, outputs)
---@param bias? influa.Tensor
---@param relu? boolean
---@return influa.Tensor
function plain.linear(x, weight, bias, relu)
  local y = x:matmul(weight) + (bias or 0)
  return relu and y:relu() or y
end

--- Runs `cell(from_input, from_hidden, h, c)` over the steps of every layer. Its first two arguments have shape (gates,
--- batch, hidden).
---@param cell function
---@param x influa.Tensor (batch, steps, inputs)
---@param weights influa.Tensor[]
---@param initial? influa.Tensor
---@return influa.Tensor
local function unroll(cell, x, weights, initial)
  for layer = 1, #weights // 4 do
    local w_input, w_hidden, b_input, b_hidden = table.unpack(weights, 4 * layer - 3, 4 * layer)
    local batch, hidden = x:size(1), w_hidden:size(2)
    local function gates(v, w, b)
      return (v:matmul(w:transpose()) + b):reshape({ batch, -1, hidden }):transpose(1, 2)
    end
    local c = tensor.zeros({ batch, hidden }, x:dtype())
    local h, states = initial and initial[layer] or c, {}
    for t = 1, x:size(2) do
      h, c = cell(gates(x:select(2, t), w_input, b_input), gates(h, w_hidden, b_hidden), h, c)
      states[t] = h
    end
    x = tensor.stack(states, 2)
  end
  return x
end

--- Stacked LSTM layers.
---@param x influa.Tensor
---@param weights influa.Tensor[]
---@param initial? influa.Tensor
---@return influa.Tensor
function plain.lstm(x, weights, initial)
  return unroll(function(from_input, from_hidden, _, c)
    local gates = from_input + from_hidden
    c = gates[2]:sigmoid() * c + gates[1]:sigmoid() * gates[3]:tanh()
    return gates[4]:sigmoid() * c:tanh(), c
  end, x, weights, initial)
end

--- Stacked GRU layers.
---@param x influa.Tensor
---@param weights influa.Tensor[]
---@param initial? influa.Tensor
---@return influa.Tensor
function plain.gru(x, weights, initial)
  return unroll(function(from_input, from_hidden, h)
    local reset, update = (from_input[1] + from_hidden[1]):sigmoid(), (from_input[2] + from_hidden[2]):sigmoid()
    return (1 - update) * (from_input[3] + reset * from_hidden[3]):tanh() + update * h
  end, x, weights, initial)
end

--- Multi-head attention, without its projections.
---@param q influa.Tensor (batch, queries, features)
---@param k influa.Tensor (batch, keys, features)
---@param v influa.Tensor
---@param heads integer
---@param mask? influa.Tensor
---@return influa.Tensor
function plain.attention(q, k, v, heads, mask)
  local function by_head(t) return t:reshape({ #t, t:size(2), heads, -1 }):transpose(2, 3) end
  local scores = by_head(q):matmul(by_head(k):transpose()) / (q:size(3) / heads) ^ 0.5
  local allowed = mask and mask:ne(0):expand({ #q, q:size(2), k:size(2) }):unsqueeze(2) or tensor.ones({}, q:dtype())
  local weights = tensor.where(allowed, scores, -1e30):softmax() * allowed
  return weights:matmul(by_head(v)):transpose(2, 3):reshape(q:shape())
end

--- Layer normalisation.
---@param x influa.Tensor
---@param gain influa.Tensor
---@param bias influa.Tensor
---@return influa.Tensor
function plain.layer_norm(x, gain, bias)
  return (x - x:mean(-1, true)) / (x:variance(-1, true) + 1e-5):sqrt() * gain + bias
end

--- Dropout, with the mask that the kernel makes from this seed.
---@param x influa.Tensor
---@param rate number
---@param seed integer
---@param base? influa.Tensor
---@return influa.Tensor
function plain.dropout(x, rate, seed, base)
  local kept = {}
  for i = 1, x:size() do
    local hash = (seed + (i - 1) * 0x9e3779b9) & 0xffffffff
    hash = (hash ~ hash >> 16) * 0x85ebca6b & 0xffffffff
    hash = (hash ~ hash >> 13) * 0xc2b2ae35 & 0xffffffff
    kept[i] = hash >= math.floor(rate * 2 ^ 32) and 1 or 0
  end
  return x * tensor.new(kept, x:dtype()):reshape(x:shape()) / (1 - rate) + (base or 0)
end

--- The mean quantile loss.
---@param prediction influa.Tensor (..., levels)
---@param target influa.Tensor (...)
---@param levels influa.Tensor
---@return influa.Tensor
function plain.pinball(prediction, target, levels)
  local miss = (prediction - target:unsqueeze(-1)):fill_missing(0)
  return (miss * (miss:gt(0) - levels)):mean()
end

--- One step of Adam or AdamW.
---@param parameters influa.Tensor[]
---@param moments influa.Tensor[] each (2, elements)
---@param s table the settings that `fused.adam` takes
function plain.adam(parameters, moments, s)
  for i, parameter in ipairs(parameters) do
    local w, mean, square = parameter:detach():reshape { -1 }, moments[i][1], moments[i][2]
    local g = parameter:grad():reshape { -1 } * s.grad_scale + s.decay * w
    mean:assign(s.beta1 * mean + (1 - s.beta1) * g)
    square:assign(s.beta2 * square + (1 - s.beta2) * g * g)
    local direction = mean / (1 - s.beta1 ^ s.step) / ((square / (1 - s.beta2 ^ s.step)):sqrt() + s.epsilon)
    w:assign(w * (1 - s.rate * s.decoupled_decay) - s.rate * direction)
    parameter:clear_grad()
  end
end

return plain
