--- Gives new layers the starting weights that Keras would. The layers' own are PyTorch's, which grow as a layer
--- narrows, whatever its inputs: with many inputs and few units, the gates then start saturated.
local tensor = require "influa.tensor"

local keras_weights = {}

local WEIGHTS_IN_LAYER = 4 -- input weights, hidden weights, input bias, hidden bias

--- Glorot uniform: between -b and b, where b = sqrt(6 / (inputs + outputs)).
---@param matrix influa.Tensor
local function draw_glorot(matrix)
  local bound = math.sqrt(6 / (matrix:size(1) + matrix:size(2)))
  matrix:assign((tensor.uniform(matrix:shape()) * 2 - 1) * bound)
end

--- Random orthonormal columns: q = a inverse(l'), where l l' = a' a.
---@param matrix influa.Tensor with more rows than columns
local function draw_orthogonal(matrix)
  local drawn = tensor.normal(matrix:shape())
  local triangle = drawn:transpose():matmul(drawn):cholesky()
  matrix:assign(triangle:solve(drawn:transpose()):transpose())
end

---@param bias influa.Tensor
local function clear(bias) bias:assign(tensor.zeros(bias:shape())) end

---@param layer influa.Module from nn.linear
function keras_weights.linear(layer)
  draw_glorot(layer.weight)
  clear(layer.bias)
end

---@param layer influa.Module from nn.gru
function keras_weights.gru(layer)
  for first = 1, #layer.stack, WEIGHTS_IN_LAYER do
    draw_glorot(layer.stack[first])
    draw_orthogonal(layer.stack[first + 1])
    clear(layer.stack[first + 2])
    clear(layer.stack[first + 3])
  end
end

--- As a GRU, but the forget gate, which is the second of four, starts open.
---@param layer influa.Module from nn.lstm
function keras_weights.lstm(layer)
  keras_weights.gru(layer)
  for first = 1, #layer.stack, WEIGHTS_IN_LAYER do
    local bias = layer.stack[first + 2]
    local gate = (tensor.range(0, #bias - 1) * 4 / #bias):floor() + 1
    bias:assign(gate:eq(2))
  end
end

return keras_weights
