--- Each fused op again, composed of simple tensor ops. They say what the kernels compute, the tests hold the
--- kernels to them, and they are a starting point for a variant of your own.
local tensor = require "influa.tensor"

local plain = {}

--- A linear layer.
---@param x influa.Tensor (..., inputs)
---@param weight influa.Tensor (inputs, outputs)
---@param bias? influa.Tensor
---@param relu? boolean
---@return influa.Tensor
function plain.linear(x, weight, bias, relu)
  local y = x:matmul(weight) + (bias or 0)
  if relu then return y:relu() end
  return y
end

--- The gates of one step, from x or h: (gates, batch, hidden).
---@param values influa.Tensor (batch, any)
---@param weight influa.Tensor
---@param bias influa.Tensor
---@param hidden integer
---@return influa.Tensor
local function gates_of(values, weight, bias, hidden)
  local product = values:matmul(weight:transpose()) + bias
  return product:reshape({ #values, -1, hidden }):transpose(1, 2)
end

--- Runs `cell(from_input, from_hidden, h, c)` over the steps of every layer.
---@param cell function gives the next h, and the next c if it has one
---@param x influa.Tensor (batch, steps, inputs)
---@param weights influa.Tensor[]
---@param initial? influa.Tensor (layers, batch, hidden), with c beside h if it is given
---@param with_final? boolean gives one vector: the outputs, then the final state
---@return influa.Tensor
local function unroll(cell, x, weights, initial, with_final)
  local finals = {}
  for layer = 1, #weights // 4 do
    local w_input, w_hidden = weights[4 * layer - 3], weights[4 * layer - 2]
    local b_input, b_hidden = weights[4 * layer - 1], weights[4 * layer]
    local hidden = w_hidden:size(2)
    local zeros = tensor.zeros({ #x, hidden }, x:dtype())
    local h, c = zeros, zeros
    if initial then h = initial[layer]:slice(2, 1, hidden) end
    if initial and initial:size(3) > hidden then c = initial[layer]:slice(2, hidden + 1) end
    local outputs = {}
    for t = 1, x:size(2) do
      local from_input = gates_of(x:select(2, t), w_input, b_input, hidden)
      h, c = cell(from_input, gates_of(h, w_hidden, b_hidden, hidden), h, c)
      outputs[t] = h
    end
    x = tensor.stack(outputs, 2)
    finals[layer] = tensor.concat({ h, c }, 2)
  end
  if not with_final then return x end
  return tensor.concat({ x:vector(), tensor.stack(finals):vector() }, 1)
end

--- Stacked LSTM layers.
---@param x influa.Tensor
---@param weights influa.Tensor[]
---@param initial? influa.Tensor
---@param with_final? boolean
---@return influa.Tensor
function plain.lstm(x, weights, initial, with_final)
  ---@param from_input influa.Tensor
  ---@param c influa.Tensor
  local function cell(from_input, from_hidden, _, c)
    local gates = from_input + from_hidden
    local input, forget, output = gates[1]:sigmoid(), gates[2]:sigmoid(), gates[4]:sigmoid()
    c = forget * c + input * gates[3]:tanh()
    return output * c:tanh(), c
  end
  return unroll(cell, x, weights, initial, with_final)
end

--- Stacked GRU layers.
---@param x influa.Tensor
---@param weights influa.Tensor[]
---@param initial? influa.Tensor
---@param with_final? boolean
---@return influa.Tensor
function plain.gru(x, weights, initial, with_final)
  ---@param from_input influa.Tensor[]
  ---@param from_hidden influa.Tensor[]
  local function cell(from_input, from_hidden, h)
    local reset = (from_input[1] + from_hidden[1]):sigmoid()
    local update = (from_input[2] + from_hidden[2]):sigmoid()
    local candidate = (from_input[3] + reset * from_hidden[3]):tanh()
    return (1 - update) * candidate + update * h
  end
  return unroll(cell, x, weights, initial, with_final)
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
  local allowed = tensor.ones({}, q:dtype())
  if mask then allowed = mask:ne(0):expand({ #q, q:size(2), k:size(2) }):unsqueeze(2) end
  local weights = tensor.where(allowed, scores, -1e30):softmax() * allowed
  return weights:matmul(by_head(v)):transpose(2, 3):reshape(q:shape())
end

--- Layer normalisation.
---@param x influa.Tensor
---@param gain influa.Tensor
---@param bias influa.Tensor
---@return influa.Tensor
function plain.layer_norm(x, gain, bias)
  local spread = (x:variance(-1, true) + 1e-5):sqrt()
  return (x - x:mean(-1, true)) / spread * gain + bias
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
    -- MurmurHash3's finaliser, of the seed and the position
    local hash = (seed + (i - 1) * 0x9e3779b9) & 0xffffffff
    hash = (hash ~ hash >> 16) * 0x85ebca6b & 0xffffffff
    hash = (hash ~ hash >> 13) * 0xc2b2ae35 & 0xffffffff
    kept[i] = hash >= math.floor(rate * 2 ^ 32) and 1 or 0
  end
  local mask = tensor.new(kept, x:dtype()):reshape(x:shape())
  return x * mask / (1 - rate) + (base or 0)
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
---@param settings table those that `fused.adam` takes
function plain.adam(parameters, moments, settings)
  for i, parameter in ipairs(parameters) do
    local w = parameter:detach():vector()
    local mean, square = moments[i]:select(1, 1), moments[i]:select(1, 2)
    local g = assert(parameter:grad()):vector() * settings.grad_scale + settings.decay * w
    mean:assign(settings.beta1 * mean + (1 - settings.beta1) * g)
    square:assign(settings.beta2 * square + (1 - settings.beta2) * g * g)
    local unbiased_mean = mean / (1 - settings.beta1 ^ settings.step)
    local unbiased_square = square / (1 - settings.beta2 ^ settings.step)
    local direction = unbiased_mean / (unbiased_square:sqrt() + settings.epsilon)
    w:assign(w * (1 - settings.rate * settings.decoupled_decay) - settings.rate * direction)
    parameter:clear_grad()
  end
end

return plain
