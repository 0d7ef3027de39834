--- The training steps that are benchmarked. FLOP counts are of matrix products alone: two for each multiply-add, and
--- three products (forward, and two gradients) for each weight.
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
  local function learn() -- dropout acts only inside nn.training
    local value = loss(network(x, y), y)
    value:backward()
    optimizer:step()
    return value
  end
  return {
    network = network, x = x, y = y, flop = 6 * multiply_adds, learn = learn,
    step = function() nn.training(learn) end,
  }
end

networks["lstm-step"] = function()
  local network = nn.sequential { nn.lstm { input = 2, hidden = 32, layers = 6 }, nn.last_step(), nn.linear(32, 1) }
  return workload(network, { 32, 53, 2 }, { 32, 1 }, nn.losses.mse, 32 * 53 * 128 * (2 + 32 + 5 * 64))
end

networks["transformer-step"] = function()
  local model = influa.models.transformer {
    width = 64, heads = 4, feed_forward = 256, layers = 4, dropout = 0.2, target = "level",
  }
  local network = influa.build_network(model, { window = 10, features = 1, series = 1, steps = 4, outputs = 4 })
  local projection, feed = 64 * 64, 2 * 64 * 256
  local encoder = 10 * (4 * projection + feed + 2 * 10 * 64)
  local decoder = 4 * (6 * projection + feed + 2 * (4 + 10) * 64) + 10 * 2 * projection
  return workload(network, { 64, 10, 1 }, { 64, 4 }, nn.losses.mse, 64 * 4 * (encoder + decoder))
end

networks["gru-step"] = function()
  local network = nn.sequential { nn.gru { input = 37, hidden = 5 }, nn.last_step(), nn.linear(5, 37) }
  return workload(network, { 32, 52, 37 }, { 32, 37 }, nn.losses.mse, 32 * 52 * 15 * (37 + 5))
end

networks["mlp-step"] = function()
  local relu, levels = { activation = "relu" }, (tensor.range(1, 23) / 24):to("float32")
  local network = nn.sequential { nn.linear(40, 64, relu), nn.linear(64, 64, relu), nn.linear(64, 92) }
  local function loss(prediction, y) return nn.losses.pinball(prediction:reshape { 128, 4, 23 }, y, levels) end
  return workload(network, { 128, 40 }, { 128, 4 }, loss, 128 * (40 * 64 + 64 * 64 + 64 * 92))
end

return networks
