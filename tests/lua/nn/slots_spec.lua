local influa = require "influa"
local support = require "tests.support"

local close, nn, tensor = support.close, influa.nn, influa.tensor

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
    local _, warning = support.warns("untrained_parameters", nn.train, network, { data = data, epochs = 1 })
    support.contains(warning.message, "uses 2 parameters")
  end)
end)
