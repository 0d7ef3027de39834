-- A gradient is never lost silently.
local influa = require "influa"
local support = require "tests.support"

local close, nn, tensor = support.close, influa.nn, influa.tensor
local NAN = tensor.NAN

local function warnings_of(action) return select(2, support.quietly(action)) end

before_each(function() require("influa.tensor.gradients").forget_cuts() end)

describe("a number taken from a tensor that wants gradients", function()
  local x
  before_each(function() x = tensor({ 1, 2, 3 }):with_grad() end)

  for name, loss in pairs {
    ["x[i]"] = function() return x[1] * x[2] + x:sum() end,
    ["get"] = function() return x:sum() * x:get(1) end,
    ["totable"] = function() return (tensor(x:totable()) * x):sum() end,
    ["a computed tensor"] = function() return (tensor.ones { 3 } * (x * 2)[1] + x):sum() end,
    ["a list"] = function() return (tensor { x[1], 0, 0 } + x):sum() end,
  } do
    it("is warned of, with its line and the remedy, when the loss uses it: " .. name, function()
      local warnings = warnings_of(function() loss():backward() end)
      support.contains(warnings, "gradients_spec.lua:" .. debug.getinfo(loss, "S").linedefined)
      support.contains(warnings, "x:select(1, i)")
    end)
  end

  it("has the right gradient by that remedy", function()
    assert.equal("", warnings_of(function() (x:select(1, 1) * x:select(1, 2) + x:sum()):backward() end))
    close({ 3, 2, 1 }, x:grad())
  end)

  it("is still a number, to print or compare, and then draws no warning", function()
    assert.equal(
      "",
      warnings_of(function()
        for _ = 1, 2 do
          assert.is_true(x[1] == 1 and ("%.1f"):format(x[2]) == "2.0")
          local loss = (2 * x):square():mean()
          loss:backward()
        end
      end)
    )
  end)

  it("is warned of in a model's training", function()
    local model = influa.define_network {
      name = "indexed",
      network = function(shape)
        return nn.module {
          head = nn.linear(shape.window * shape.features, shape.outputs),
          gain = nn.parameter(tensor { 0.5 }),
          forward = function(self, inputs) return self.head(inputs:flatten()) * self.gain[1] end,
        }
      end,
    } { epochs = 1 }
    local run = { data = support.panel(60, 2), models = model, refit = 10 }
    support.contains(warnings_of(function() influa.backtest(run) end), "x:select(1, i)")
  end)
end)

describe("assign", function()
  it("is warned of when the loss depends on what it copied", function()
    local w, buffer = tensor({ 1, 2 }):with_grad(), tensor.zeros { 2, 2 }
    buffer[1]:assign(w * 3)
    support.contains(warnings_of(function() (buffer:exp():sum() + w:sum()):backward() end), "tensor.stack")
    buffer[1]:assign(w * 3)
    support.fails("use tensor.stack", tensor.backward, buffer:sum())
  end)

  it("updates parameters and keeps records without a word", function()
    local w, record = tensor({ 1, 2 }):with_grad(), tensor.zeros { 3, 2 }
    assert.equal(
      "",
      warnings_of(function()
        for step = 1, 3 do
          record[step]:assign(w)
          w:square():sum():backward()
          w:assign(w - 0.25 * w:grad())
          w:clear_grad()
        end
      end)
    )
    close({ 0.125, 0.25 }, w)
  end)
end)

describe("what a loss skips adds nothing to the gradient:", function()
  local y = tensor { 1, NAN, 5 }
  for name, case in pairs {
    ["a square"] = { function(w) return (w - y):square():known_mean() end, { 1, 0, -3 } },
    ["a ratio"] = { function(w) return (w / y):known_mean() end, { 0.5, 0, 0.1 } },
    ["a divisor"] = { function(w) return (y / w):known_mean() end, { -0.125, 0, -0.625 } },
    ["a power"] = { function(w) return ((w * y) ^ 2):known_mean() end, { 2, 0, 50 } },
    ["a logarithm"] = { function(w) return (w * y):log():known_mean() end, { 0.25, 0, 0.25 } },
    ["a row's largest"] = { function(w) return (w * y):unsqueeze(2):max(2):known_mean() end, { 0.5, 0, 2.5 } },
    ["a branch"] = { function(w) return tensor.where(y:gt(2), w, (w - y):sqrt()):known_mean() end, { 0.25, 0, 0.5 } },
  } do
    it(name, function()
      local w = tensor({ 2, 2, 2 }):with_grad()
      case[1](w):backward()
      close(case[2], w:grad())
    end)
  end
end)

describe("layers that a closure holds", function()
  local function closed_over(inputs, outputs)
    local layer, offset = nn.linear(inputs, outputs, { bias = false }), nn.parameter(tensor.zeros { 1 })
    local function helper(x) return layer(x:flatten()) + offset end
    return nn.module { forward = function(_, x) return helper(x) end }
  end

  it("are trained, converted, saved and loaded", function()
    local x, network = tensor.range(1, 8):unsqueeze(2) / 8, closed_over(1, 1)
    local optimizer = nn.adam(network:parameters(), { rate = 0.1 })
    nn.train(network, { data = { x = x, y = 3 * x + 1 }, optimizer = optimizer, epochs = 400 })
    close(3 * x + 1, network(x), 1e-3)
    close(3 * x + 1, closed_over(1, 1):load(network:weights())(x), 1e-3)
    assert.equal("float64", network:to("float64")(x):dtype())
  end)

  it("give a model the forecasts that it has with them in its table", function()
    local function forecast_of(name, network)
      local model = influa.define_network { name = name, network = network } { epochs = 3, quantiles = false }
      return model:fit(support.panel(60, 2)):predict(support.panel(60, 2)).values
    end
    local in_table = forecast_of(
      "in_table",
      function(shape) return nn.sequential { nn.flatten(), nn.linear(shape.window * shape.features, shape.outputs) } end
    )
    close(
      in_table,
      forecast_of("in_closure", function(shape)
        local layer = nn.linear(shape.window * shape.features, shape.outputs)
        return nn.module { forward = function(_, x) return layer(x:flatten()) end }
      end),
      0
    )
  end)

  it("carry nothing from one fit to the next when they were made outside the model", function()
    local shared = nn.linear(36, 4)
    local before = shared.weight:bytes()
    local model = influa.define_network {
      name = "shared_layer",
      network = function()
        return nn.module { forward = function(_, x) return shared(x:flatten()) end }
      end,
    } { epochs = 3, quantiles = false }
    local early, late = support.panel(60, 2), support.panel(90, 2)
    local fitted = model:fit(early)
    local first = fitted:predict(early).values
    model:fit(late):predict(late)
    assert.is_true(before == shared.weight:bytes())
    close(first, fitted:predict(early).values, 0)
    close(first, model:fit(early):predict(early).values, 0)
  end)

  it("are warned of when they are out of reach, as globals are", function()
    local environment = { hidden = nn.linear(1, 1) }
    local lookup = setmetatable({}, { __index = environment })
    local network = nn.module {
      head = nn.linear(1, 1),
      forward = function(self, x) return self.head(lookup.hidden(x)) end,
    }
    local data = { x = tensor.ones { 4, 1 }, y = tensor.ones { 4, 1 } }
    support.contains(warnings_of(function() nn.train(network, { data = data, epochs = 1 }) end), "uses 2 parameters")
  end)
end)

describe("a recurrent layer", function()
  for _, cell in ipairs { "lstm", "gru" } do
    it(cell .. " goes on from its state as if it had not stopped", function()
      local layer, x = nn[cell]({ input = 3, hidden = 5, layers = 2 }):to("float64"), tensor.normal { 4, 6, 3 }
      local first, state = layer:run(x:slice(2, 1, 2))
      close(layer(x), tensor.concat({ first, layer(x:slice(2, 3), state) }, 2))
    end)
  end

  it("refuses a state of the wrong shape, and is not handed the targets for one", function()
    local layer, x = nn.lstm { input = 1, hidden = 2 }, tensor.ones { 4, 3, 1 }
    support.fails("(layers, batch, hidden) = (1, 4, 2)", layer, x, tensor.ones { 4, 2 })
    assert.equal(1, #nn.train(layer, { data = { x = x, y = tensor.zeros { 4, 3, 2 } }, epochs = 1 }).training)
  end)
end)

describe("a layer", function()
  it("warns of an input that it has no use for", function()
    local x = tensor.ones { 1, 1 }
    support.contains(warnings_of(function() nn.linear(1, 1)(x, x) end), "nn.linear takes 1 input")
  end)
end)
