--- The training steps that are benchmarked. FLOP counts are of matrix products alone: two for each multiply-add, and
--- three products (forward, and two gradients) for each weight.
local composed = require "composed"
local influa = require "influa"

local nn, tensor = influa.nn, influa.tensor

---@class influa.Workload
---@field network influa.Module
---@field x influa.Tensor
---@field y influa.Tensor
---@field flop? number
---@field learn fun(): influa.Tensor a step without dropout, which gives its loss
---@field step function a step as in training

---@type table<string, fun(): influa.Workload>
local networks = {}

local FLOP_PER_MULTIPLY_ADD = 2 * 3
local LSTM_GATES, GRU_GATES = 4, 3

---@param network influa.Module
---@param x_shape integer[]
---@param y_shape integer[]
---@param loss function
---@param multiply_adds? integer how many one forward pass has
---@param has_teacher_forcing? boolean whether the decoder is given the targets
---@return influa.Workload
local function workload(network, x_shape, y_shape, loss, multiply_adds, has_teacher_forcing)
  local x = tensor.normal(x_shape, "float32")
  local y = tensor.normal(y_shape, "float32")
  local optimizer = nn.adam(network:parameters())
  local function learn() -- dropout acts only inside nn.training
    local prediction = has_teacher_forcing and network(x, y) or network(x)
    local value = loss(prediction, y)
    value:backward()
    optimizer:step()
    return value
  end
  local function step() nn.training(learn) end
  local flop = multiply_adds and FLOP_PER_MULTIPLY_ADD * multiply_adds
  return { network = network, x = x, y = y, flop = flop, learn = learn, step = step }
end

---@return influa.Workload
networks["lstm-step"] = function()
  local batch, window, inputs, hidden, layers = 32, 53, 2, 32, 6
  local lstm = nn.lstm { input = inputs, hidden = hidden, layers = layers }
  local network = nn.sequential { lstm, nn.last_step(), nn.linear(hidden, 1) }
  local fan_in = (inputs + hidden) + (layers - 1) * (hidden + hidden) -- of a unit in each layer
  local multiply_adds = batch * window * LSTM_GATES * hidden * fan_in
  return workload(network, { batch, window, inputs }, { batch, 1 }, nn.losses.mse, multiply_adds)
end

---@return influa.Workload
networks["transformer-step"] = function()
  local batch, window, steps, width, feed_forward, layers = 64, 10, 4, 64, 256, 4
  local model = influa.models.transformer {
    width = width,
    heads = 4,
    feed_forward = feed_forward,
    layers = layers,
    dropout = 0.2,
    target = "level",
  }
  local shape = { window = window, features = 1, series = 1, steps = steps, outputs = steps }
  local network = influa.build_network(model, shape)
  local projection = width * width
  local feed_forward_weights = 2 * width * feed_forward
  local encoder = window * (4 * projection + feed_forward_weights + 2 * window * width)
  local decoder = steps * (6 * projection + feed_forward_weights + 2 * (steps + window) * width)
    + window * 2 * projection
  local multiply_adds = batch * layers * (encoder + decoder)
  local has_teacher_forcing = true
  return workload(network, { batch, window, 1 }, { batch, steps }, nn.losses.mse, multiply_adds, has_teacher_forcing)
end

---@return influa.Workload
networks["gru-step"] = function()
  local batch, window, places, hidden = 32, 52, 37, 5
  local gru = nn.gru { input = places, hidden = hidden }
  local network = nn.sequential { gru, nn.last_step(), nn.linear(hidden, places) }
  local multiply_adds = batch * window * GRU_GATES * hidden * (places + hidden)
  return workload(network, { batch, window, places }, { batch, places }, nn.losses.mse, multiply_adds)
end

---@return influa.Workload
networks["mlp-step"] = function()
  local batch, inputs, hidden, horizons, level_count = 128, 40, 64, 4, 23
  local outputs = horizons * level_count
  local levels = (tensor.range(1, level_count) / (level_count + 1)):to("float32")
  local network = nn.sequential {
    nn.linear(inputs, hidden, { activation = "relu" }),
    nn.linear(hidden, hidden, { activation = "relu" }),
    nn.linear(hidden, outputs),
  }
  local function loss(prediction, y)
    return nn.losses.pinball(prediction:reshape { batch, horizons, level_count }, y, levels)
  end
  local multiply_adds = batch * (inputs * hidden + hidden * hidden + hidden * outputs)
  return workload(network, { batch, inputs }, { batch, horizons }, loss, multiply_adds)
end

for name, build in pairs(composed.NETWORKS) do
  networks[name .. "-step"] = function()
    local x_shape, y_shape = { composed.BATCH, composed.WEEKS, composed.CHANNELS }, { composed.BATCH, composed.OUTPUTS }
    return workload(nn.compile(build()), x_shape, y_shape, nn.losses.mse, composed.MULTIPLY_ADDS[name])
  end
end

return networks
