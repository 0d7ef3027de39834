local networks = require "tests.support.networks"
local influa = require "influa"
local support = require "tests.support"

local close, list, nn, tensor = support.close, influa.list, influa.nn, influa.tensor

before_each(function() tensor.seed(1) end)

local x = tensor.range(1, 6):reshape({ 3, 2 }):to("float32")

--- A random float32 vector.
local function drawn() return tensor.normal({ 2 }, "float32") end

-- Each makes a module whose output depends on a tensor that is not a parameter.
local MAKERS = {
  ["in the module's table"] = function()
    return nn.module { shift = drawn(), forward = function(self, input) return input + self.shift end }
  end,
  ["deep in its table"] = function()
    local inner =
      nn.module { parts = { { drawn() } }, forward = function(self, input) return input + self.parts[1][1] end }
    return nn.sequential { nn.linear(2, 2), inner }
  end,
  ["in a local"] = function()
    local shift = drawn()
    return nn.module { forward = function(_, input) return input + shift end }
  end,
  ["in a helper's local table"] = function()
    local state = { shift = drawn() }
    local function helper(input) return input + state.shift end
    return nn.module { forward = function(_, input) return helper(input) end }
  end,
  ["that forward updates in place"] = function()
    return nn.module {
      total = tensor.zeros({ 2 }, "float32"),
      forward = function(self, input)
        if nn.is_training() then self.total:assign(self.total + input:mean(1)) end
        return input - self.total
      end,
    }
  end,
  ["that forward replaces with one of another shape"] = function()
    return nn.module {
      mean = tensor.zeros({}, "float32"),
      forward = function(self, input)
        if nn.is_training() then self.mean = 0.5 * self.mean + input:mean(1) end
        return input - self.mean
      end,
    }
  end,
  ["that forward creates in a local"] = function()
    local shift
    return nn.module {
      forward = function(_, input)
        shift = shift or drawn()
        return input + shift
      end,
    }
  end,
  ["that forward creates in a new table, beside a count"] = function()
    return nn.module {
      forward = function(self, input)
        self.running = self.running or { sums = { drawn() }, count = 1 }
        if nn.is_training() then self.running.count = self.running.count + 1 end
        return input - self.running.sums[1] / self.running.count
      end,
    }
  end,
}

describe("a buffer", function()
  for name, make in pairs(MAKERS) do
    it(name .. " is saved, loaded and converted", function()
      local trained = make()
      nn.training(trained, x)
      local expected = trained(x)
      assert.not_equal(expected:bytes(), make()(x):bytes())
      local copy = make()
      support.is_silent(copy.load, copy, trained:weights())
      close(expected, copy(x), 0)
      for _, values in pairs(trained:to("float64"):weights()) do
        assert.equal("float64", values:dtype())
      end
    end)

    it(name .. " is the same in a model's fit and its forecasts, through workers and a file", function()
      local model = influa.define_network {
        name = "with_buffer",
        options = { window = 2, horizon = 2, features = {}, members = 2, epochs = 1, validation = 0, rate = 0 },
        network = function()
          return nn.module {
            inner = make(),
            idle = nn.parameter(tensor.zeros {}),
            forward = function(self, input) return self.inner(input:flatten()) + self.idle end,
          }
        end,
      } { quantiles = false, transform = {}, target = "level" }
      local panel = influa.panel { values = tensor.range(-9, 20) / 10, start = "2024w01" }
      local path = support.path("model.safetensors")
      finally(function() influa.jobs.count = 1 end)
      influa.jobs.count = 2
      local fitted = model:fit(panel)
      local outputs = list.map(fitted.state.parts.all.states[1].learnt.members, function(member)
        assert.is_truthy(list.find(list.keys(member.weights), function(key) return key:find("^buffer/") end))
        local by_hand = influa.build_network(model, { outputs = 2 }):load(member.weights)
        return by_hand(panel:tail(2):target():unsqueeze(1):to("float32"))
      end)
      fitted:save(path)
      for _, same in ipairs { fitted, fitted, influa.load(path) } do
        close(tensor.stack(outputs):mean(1), same:predict(panel).values[1], 1e-6)
      end
    end)
  end

  it("is no parameter, and may be absent from older weights", function()
    local function make()
      return nn.module { layer = nn.linear(2, 2), shift = drawn(), forward = function() end }
    end
    local network, weights = make(), make():weights()
    assert.equal(2, #network:parameters())
    assert.same({ "buffer/shift", "layer.bias", "layer.weight" }, list.keys(weights))
    weights["buffer/shift"] = nil
    local before = network.shift:bytes()
    assert.equal(before, support.is_silent(network.load, network, weights).shift:bytes())
  end)

  it("goes back to the best epoch with the parameters", function()
    local network = nn.module {
      steps = tensor.zeros({ 1 }, "float32"),
      idle = nn.parameter(tensor.zeros { 1 }),
      forward = function(self, input)
        if nn.is_training() then self.steps:assign(self.steps + 1) end
        return input * 0 + self.idle * 0 + self.steps:clone()
      end,
    }
    local data = { x = tensor.zeros { 1, 1 }, y = tensor { { 3 } } }
    assert.equal(3, nn.train(network, { data = data, validation = data, epochs = 6 }).best_epoch)
    close({ 3 }, network.steps)
  end)

  it("of a layer that all fits share carries nothing from one to the next", function()
    local shared = MAKERS["that forward updates in place"]()
    local model = influa.define_network {
      name = "with_shared_buffer",
      network = function() return nn.sequential { nn.flatten(), shared, nn.linear(2, 4) } end,
    } { window = 2, features = {}, epochs = 2, quantiles = false }
    local panel = support.panel(30, 1)
    local first = model:fit(panel):predict(panel)
    close({ 0, 0 }, shared.total, 0)
    close(first.values, model:fit(panel):predict(panel).values, 0)
  end)
end)

describe("a script's own data", function()
  it("are neither saved nor changed when forward refers to them", function()
    local offset, lookup, panel = drawn(), { scale = drawn() }, support.panel(9, 1)
    local function make()
      return nn.module { panel = panel, forward = function(_, input) return input * lookup.scale + offset end }
    end
    local same_offset, same_scale = offset, lookup.scale
    assert.same({}, make():weights())
    local network = make():to("float64")
    support.warns("unused_weights", network.load, network, { ["buffer/forward:offset"] = drawn() })
    assert.is_true(rawequal(same_offset, offset) and rawequal(same_scale, lookup.scale))
  end)

  it("are not overwritten through a buffer that is a view of them", function()
    local data = tensor.ones { 2, 2 }
    nn.module({ row = data[1], forward = function() end }):load { ["buffer/row"] = tensor.zeros { 2 } }
    close(tensor.ones { 2, 2 }, data, 0)
  end)

  it("stay out of a network model's state, and a later change to them counts", function()
    local offset, last_input = tensor.zeros {}, nil
    local model = influa.define_network {
      name = "with_script_data",
      network = function(shape)
        local level = networks.constant(shape)
        return nn.module {
          forward = function(_, input)
            last_input = input
            return level(input) + offset
          end,
        }
      end,
    }(list.merge(networks.LEVEL_ONLY, { rate = 0, epochs = 1, quantiles = false }))
    local panel = support.panel(30, 1)
    local fitted = model:fit(panel)
    assert.same({ "forward:level.level" }, list.keys(fitted.state.parts.all.states[1].learnt.members[1].weights))
    offset = tensor.full({}, 5)
    close({ { { 5, 5 } } }, fitted:predict(panel).values)
    close(panel:target()[-1], last_input:vector(), 1e-6)
  end)
end)
