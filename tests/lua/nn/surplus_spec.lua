local networks = require "tests.support.networks"
local influa = require "influa"
local support = require "tests.support"

local list, nn, tensor = influa.list, influa.nn, influa.tensor

local x = tensor.ones({ 2, 3, 4 }, "float32")

describe("a surplus argument", function()
  local recurrent, normal = { input = 4, hidden = 2 }, nn.distributions.normal(0, 1)
  local layer, gru, lstm = nn.linear(4, 4), nn.gru(recurrent), nn.lstm(recurrent)
  local optimizer = nn.sgd(layer:parameters())
  -- Each call has all the arguments that its function takes.
  local CALLS = {
    ["nn.linear"] = { nn.linear, 1, 1, {} },
    ["nn.layer_norm"] = { nn.layer_norm, 4 },
    ["nn.dropout"] = { nn.dropout, 0.1 },
    ["nn.flatten"] = { nn.flatten },
    ["nn.embedding"] = { nn.embedding, 3, 2 },
    ["nn.gru"] = { nn.gru, recurrent },
    ["nn.sequential"] = { nn.sequential, { layer } },
    ["nn.parameter"] = { nn.parameter, x },
    ["a layer"] = { layer, x },
    ["a layer's forward"] = { layer.forward, layer, x },
    ["a recurrent layer's run"] = { gru.run, gru, x, tensor.zeros({ 1, 2, 2 }, "float32") },
    ["weights"] = { layer.weights, layer },
    ["load"] = { lstm.load, lstm, lstm:weights() },
    ["to"] = { lstm.to, lstm, "float32" },
    ["nn.losses.mse"] = { nn.losses.mse, x, x },
    ["nn.losses.huber"] = { nn.losses.huber, x, x, 1 },
    ["nn.schedules.cosine"] = { nn.schedules.cosine, 10, 2 },
    ["nn.distributions.normal"] = { nn.distributions.normal, 0, 1 },
    ["log_likelihood"] = { normal.log_likelihood, normal, x },
    ["quantiles"] = { normal.quantiles, normal, { 0.5 } },
    ["sample"] = { normal.sample, normal, 3 },
    ["nn.adam"] = { nn.adam, layer:parameters(), {} },
    ["an optimiser's step"] = { optimizer.step, optimizer },
    ["nn.plain.layer_norm"] = { nn.plain.layer_norm, x, x, x },
  }
  for name, call in pairs(CALLS) do
    it("of " .. name .. " draws a warning, unless it is nil", function()
      support.is_silent(table.unpack(call, 1, #call + 1))
      support.warns("unused_argument", table.unpack(list.concat(call, { 1 })))
    end)
  end

  it("is found after a nil, and named by its position", function()
    local _, warning = support.warns("unused_argument", layer, x, nil, x)
    support.contains(warning.message, "nn.linear takes 1 argument, so argument 3")
  end)

  it("is not made of what Influa itself passes to one of its functions", function()
    assert.equal(2, #support.is_silent(list.map, { 4, 8 }, nn.layer_norm))
    influa.define_transform { name = "plain_log", apply = tensor.log, invert = tensor.exp }
    local model = influa.define_network {
      name = "with_plain_parts",
      loss = nn.losses.mae,
      network = networks.constant,
    } { transform = "plain_log", epochs = 1, quantiles = false }
    support.is_silent(model.fit, model, support.panel(30, 1))
  end)
end)
