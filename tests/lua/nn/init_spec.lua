local influa = require "influa"
local support = require "tests.support"

local list, nn, refuses, tensor = influa.list, influa.nn, support.refuses, influa.tensor

before_each(function() tensor.seed(1) end)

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
    sequential = function() return nn.sequential { nn.linear(4, 2), tensor.tanh, nn.last_step() } end,
    sum = function() return nn.sequential { nn.flatten(), nn.sum { nn.linear(20, 2), nn.linear(20, 2) } } end,
  }
  for name, make in pairs(LAYERS) do
    it(name .. " gives fresh results, trains every parameter, and loads its weights", function()
      local layer, x = make(), tensor.normal { 2, 5, 4 }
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
end)

describe("each option of a layer", function()
  local RING = { { 0, 1, 1, 0 }, { 1, 0, 0, 1 }, { 1, 0, 0, 1 }, { 0, 1, 1, 0 } }
  -- Each layer has its first options, and a second value for every option that it declares.
  local LAYERS = {
    attention = { { width = 6 }, { width = 3, heads = 2, causal = true } },
    conv1d = {
      { input = 6, output = 2, kernel = 3 },
      { input = 5, output = 3, kernel = 2, dilation = 2, causal = false, activation = "tanh", bias = false },
    },
    graph_conv = {
      { input = 6, output = 2, adjacency = RING },
      { input = 5, output = 3, adjacency = tensor.eye(4), activation = "tanh", bias = false },
    },
    gru = { { input = 6, hidden = 2 }, { input = 5, hidden = 3, layers = 2 } },
    gru_cell = { { input = 6, hidden = 2 }, { input = 5, hidden = 3 } },
    linear = { {}, { activation = "tanh", bias = false, inputs = 5, outputs = 3 } },
    lstm = { { input = 6, hidden = 2 }, { input = 5, hidden = 3, layers = 2 } },
    lstm_cell = { { input = 6, hidden = 2 }, { input = 5, hidden = 3 } },
  }

  local function build(name, given)
    tensor.seed(1)
    if name == "linear" then return nn.linear(6, 2, given) end
    return nn[name](given)
  end

  local function output(name, layer, width)
    local x = influa.random.with_seed(2, tensor.normal, { 2, 4, width }, "float32")
    return layer(name:find("cell") and x[1] or x):bytes()
  end

  for name, case in pairs(LAYERS) do
    local first, second = case[1], case[2]

    it(name .. " is tried here, and an unknown one is refused", function()
      assert.same(list.keys(require("influa.base.options").declared("influa.nn." .. name)), list.keys(second))
      refuses("unknown_option", build, name, list.merge(first, { zzzzzz = 1 }))
    end)

    for key, value in pairs(second) do
      local changed = list.merge(first, { [key] = value })
      if key == "inputs" or key == "outputs" then
        it(
          name .. " warns that " .. key .. " has no effect",
          function() support.warns("unused_option", build, name, changed) end
        )
      elseif key == "input" or key == "width" then
        it(name .. " takes the width that " .. key .. " gives, and no other", function()
          local layer = support.is_silent(build, name, changed)
          assert.is_true(#output(name, layer, value) > 0)
          refuses("shape_mismatch", output, name, layer, 6)
        end)
      else
        it(name .. " gives another output with " .. key, function()
          local layer = support.is_silent(build, name, changed)
          assert.not_equal(output(name, build(name, first), 6), output(name, layer, 6))
        end)
      end
    end
  end
end)
