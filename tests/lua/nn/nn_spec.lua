local influa = require "influa"
local support = require "tests.support"

local nn, T, close, fails = influa.nn, influa.tensor, support.close, support.fails

before_each(function() T.seed(1) end)

describe("layers", function()
  local LAYERS = {
    linear = function() return nn.linear(4, 3, { activation = "gelu" }) end,
    lstm = function() return nn.lstm { input = 4, hidden = 3, layers = 2 } end,
    gru = function() return nn.gru { input = 4, hidden = 3 } end,
    attention = function()
      return nn.sequential { nn.positions(4), nn.attention { width = 4, heads = 2, causal = true } }
    end,
    layer_norm = function() return nn.sequential { nn.linear(4, 3), nn.layer_norm(3), nn.dropout(0.5) } end,
    additive_attention = function()
      return nn.module {
        attend = nn.additive_attention(4),
        forward = function(self, x) return self.attend(x:slice(2, -1), x) end,
      }
    end,
    sequential = function() return nn.sequential { nn.linear(4, 2), T.tanh, nn.last_step() } end,
    sum = function() return nn.sequential { nn.flatten(), nn.sum { nn.linear(20, 2), nn.linear(20, 2) } } end,
  }
  for name, make in pairs(LAYERS) do
    it(name .. " gives fresh results, trains every parameter, and loads its weights", function()
      local layer, x = make(), T.normal { 2, 5, 4 }
      local first = layer(x)
      local before = first:bytes()
      layer(x * 2)
      assert.equal(before, first:bytes())
      first:square():sum():backward()
      for _, parameter in ipairs(layer:parameters()) do
        assert.is_true(parameter:grad():abs():sum():item() > 0)
      end
      assert.not_equal(before, make()(x):bytes())
      assert.equal(before, make():load(layer:weights())(x):bytes())
      assert.equal("float64", layer:to("float64")(x):dtype())
    end)
  end

  it("drop the right share in training, afresh each time, and nothing otherwise", function()
    local layer, x = nn.dropout(0.2), T.ones { 40000 }
    local first, second = nn.training(layer, x), nn.training(layer, x)
    close(
      { 0.2, 1, 0.04, 0.04 },
      T.stack {
        first:eq(0):mean(),
        first:mean(),
        (first + second):eq(0):mean(),
        first:windows(1, 2):sum(2):eq(0):mean(),
      },
      0.006
    )
    assert.equal(x, layer(x))
  end)

  it(
    "encode positions as sines and cosines",
    function()
      close(
        { { { 0, 1, 0, 1 }, { math.sin(1), math.cos(1), math.sin(0.01), math.cos(0.01) } } },
        nn.positions(4)(T.zeros { 1, 2, 4 })
      )
    end
  )

  it("list a shared parameter once", function()
    local shared = nn.linear(2, 2)
    assert.equal(2, #nn.sequential({ shared, shared }):parameters())
  end)

  it("refuse weights of another shape", function()
    local layer = nn.linear(2, 3)
    fails("parameter 'bias' has shape (3), but was given (4)", layer.load, layer, nn.linear(2, 4):weights())
  end)
end)

describe("schedules", function()
  it("have the right factors", function()
    local function at(schedule, steps)
      return influa.list.map(steps, function(step) return schedule(step) end)
    end
    close({ 0.5, 1, 1, 0.5, 0 }, at(nn.schedules.cosine(12, 2), { 1, 2, 3, 8, 20 }))
    close({ 1, 1, 0.1 }, at(nn.schedules.step(2, 0.1), { 1, 2, 3 }))
    close({ 0.25, 1, 0.5 }, at(nn.schedules.inverse_sqrt(4), { 1, 4, 16 }))
  end)

  it("scale an optimiser's steps", function()
    local w = T({ 0 }):with_grad()
    local optimizer = nn.sgd({ w }, { rate = 1, schedule = nn.schedules.step(1, 0.5) })
    for _ = 1, 3 do
      w:sum():backward()
      optimizer:step()
    end
    close({ -1.75 }, w)
  end)
end)

describe("training", function()
  local function line(slope)
    local x = T.normal { 64, 1 }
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
    fails("in epoch 3", nn.train, nn.linear(1, 1), { data = line(1), loss = loss, batch = 64 })
    assert.is_false(nn.is_training())
  end)

  it("refuses shapes that would broadcast", function()
    fails("mse: the prediction has shape (32, 1), but the target (32)", nn.train, nn.linear(1, 1), {
      data = { x = T.zeros { 64, 1 }, y = T.zeros { 64 } },
    })
    fails("x has shape (3, 1) and y (4, 1)", nn.train, nn.linear(1, 1), {
      data = { x = T.zeros { 3, 1 }, y = T.zeros { 4, 1 } },
    })
  end)
end)
