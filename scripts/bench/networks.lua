--- The training steps that are benchmarked. FLOP counts are of matrix products alone: two for each multiply-add,
--- and three products (forward, and two gradients) for each weight.
local influa = require "influa"

local nn, tensor = influa.nn, influa.tensor
local networks = {}

---@param network influa.Module
---@param x_shape integer[]
---@param y_shape integer[]
---@param loss function
---@param multiply_adds integer in one forward pass
---@return table
local function workload(network, x_shape, y_shape, loss, multiply_adds)
  local x, y = tensor.normal(x_shape, "float32"), tensor.normal(y_shape, "float32")
  local optimizer = nn.adam(network:parameters())
  return {
    network = network, x = x, y = y, loss = loss, flop = 6 * multiply_adds,
    step = function()
      loss(nn.training(network, x, y), y):backward()
      optimizer:step()
    end,
  }
end

networks["lstm-step"] = function()
  local network = nn.sequential { nn.lstm { input = 2, hidden = 32, layers = 6 }, nn.last_step(), nn.linear(32, 1) }
  return workload(network, { 32, 53, 2 }, { 32, 1 }, nn.losses.mse, 32 * 53 * 128 * (2 + 32 + 5 * 64))
end

return networks
