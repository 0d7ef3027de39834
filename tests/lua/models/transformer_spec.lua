local influa = require "influa"
local support = require "tests.support"

local T, close, models = influa.tensor, support.close, influa.models

describe("in an encoder-decoder model,", function()
  for _, name in ipairs { "transformer", "seq2seq" } do
    it(name .. "'s decoder cannot see later positions, and later follows its own outputs", function()
      local network = influa
        .build_network(models[name] { target = "level" }, { window = 6, features = 3, series = 1, steps = 4, outputs = 4 })
        :to("float64")
      local x, targets = T.normal { 2, 6, 3 }, T.normal({ 2, 4 }):with_grad()
      for step = 1, 4 do
        network(x, targets):select(2, step):sum():backward()
        close(T.range(1, 4):lt(step), targets:grad():abs():sum(1):ne(0), 0)
        targets:clear_grad()
      end
      close(network(x), network(x, network(x)), 1e-10)
    end)
  end
end)
