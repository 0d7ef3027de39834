local networks = require "tests.support.networks"
local influa = require "influa"
local support = require "tests.support"

local close, list, nn, refuses, tensor = support.close, influa.list, influa.nn, support.refuses, influa.tensor

before_each(function() tensor.seed(1) end)

describe("training", function()
  local function line(slope)
    local x = tensor.normal { 64, 1 }
    return { x = x, y = x * slope }
  end

  it("finds a line", function()
    local network = nn.linear(1, 1)
    nn.train(network, {
      data = line(3),
      optimizer = nn.adam(network:parameters(), { rate = 0.05 }),
      epochs = 150,
      batch = 20,
    })
    close({ { 3 } }, network.weight, 1e-3)
  end)

  it("stops when validation no longer improves, with the best weights restored", function()
    local network, validation = nn.linear(1, 1), line(1.5)
    local history = nn.train(network, {
      data = line(3),
      validation = validation,
      optimizer = nn.adam(network:parameters(), { rate = 0.05 }),
      epochs = 500,
      patience = 5,
    })
    assert.equal(history.best_epoch + 5, #history.training)
    assert.equal(math.min(table.unpack(history.validation)), history.validation[history.best_epoch])
    close(history.validation[history.best_epoch], nn.losses.mse(network(validation.x), validation.y), 1e-6)
  end)

  it("names the epoch in which the loss turns NaN", function()
    local calls = 0
    local function loss(prediction, target)
      calls = calls + 1
      return nn.losses.mse(prediction, target) * (calls == 3 and 0 / 0 or 1)
    end
    local problem = refuses("not_finite", nn.train, nn.linear(1, 1), { data = line(1), loss = loss, batch = 64 })
    support.contains(problem, "in epoch 3")
    assert.is_false(nn.is_training())
  end)

  it("refuses shapes that would broadcast", function()
    refuses("shape_mismatch", nn.train, nn.linear(1, 1), {
      data = { x = tensor.zeros { 64, 1 }, y = tensor.zeros { 64 } },
    })
    refuses("shape_mismatch", nn.train, nn.linear(1, 1), {
      data = { x = tensor.zeros { 3, 1 }, y = tensor.zeros { 4, 1 } },
    })
  end)
end)

describe("nn.train", function()
  local function level_after(data, changes)
    local network = networks.constant { outputs = 1 }
    local optimizer = nn.sgd(network:parameters(), { rate = 0.3 })
    local history = nn.train(network, list.merge({ data = data, epochs = 30, optimizer = optimizer }, changes))
    return network.level:item(), history
  end
  local x = tensor.zeros { 3, 1 }

  it("leaves missing targets out, and weighs the others", function()
    close(2, level_after { x = x, y = tensor { { 1 }, { tensor.NAN }, { 3 } } }, 1e-5)
    close(2.5, level_after { x = x, y = tensor { { 1 }, { tensor.NAN }, { 3 } }, weights = tensor { 1, 2, 3 } }, 1e-5)
  end)

  it("calls back after each step and epoch, and stops when told", function()
    local steps = {}
    local _, history = level_after({ x = x, y = x + 1 }, {
      batch = 2,
      on_step = function(state) table.insert(steps, state.step) end,
      on_epoch = function(state) return state.epoch == 2 and "stop" end,
    })
    assert.same({ 1, 2, 3, 4 }, steps)
    assert.equal(2, #history.training)
  end)
end)
