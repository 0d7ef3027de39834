-- A gradient is never lost silently.
local influa = require "influa"
local support = require "tests.support"

local close, nn, refuses, tensor = support.close, influa.nn, support.refuses, influa.tensor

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
      local _, warning = support.warns("lost_gradient", function() loss():backward() end)
      support.contains(warning.message, "gradients_spec.lua:" .. debug.getinfo(loss, "S").linedefined)
      support.contains(warning.message, "x:select(1, i)")
    end)
  end

  it("has the right gradient by that remedy", function()
    support.is_silent(tensor.backward, x:select(1, 1) * x:select(1, 2) + x:sum())
    close({ 3, 2, 1 }, x:grad())
  end)

  it("is still a number, to print or compare, and then draws no warning", function()
    support.is_silent(function()
      for _ = 1, 2 do
        assert.is_true(x[1] == 1 and ("%.1f"):format(x[2]) == "2.0")
        local loss = (2 * x):square():mean()
        loss:backward()
      end
    end)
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
    support.warns("lost_gradient", influa.backtest, run)
  end)
end)

describe("assign", function()
  it("is warned of when the loss depends on what it copied", function()
    local w, buffer = tensor({ 1, 2 }):with_grad(), tensor.zeros { 2, 2 }
    buffer[1]:assign(w * 3)
    local _, warning = support.warns("lost_gradient", tensor.backward, buffer:exp():sum() + w:sum())
    support.contains(warning.message, "tensor.stack")
    buffer[1]:assign(w * 3)
    support.contains(refuses("no_gradient", tensor.backward, buffer:sum()), "use tensor.stack")
  end)

  it("updates parameters and keeps records without a word", function()
    local w, record = tensor({ 1, 2 }):with_grad(), tensor.zeros { 3, 2 }
    support.is_silent(function()
      for step = 1, 3 do
        record[step]:assign(w)
        w:square():sum():backward()
        w:assign(w - 0.25 * w:grad())
        w:clear_grad()
      end
    end)
    close({ 0.125, 0.25 }, w)
  end)
end)

describe("what a loss skips adds nothing to the gradient:", function()
  local y = tensor { 1, tensor.NAN, 5 }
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
