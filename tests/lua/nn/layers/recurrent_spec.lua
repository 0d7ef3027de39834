local influa = require "influa"
local support = require "tests.support"

local close, nn, refuses, tensor = support.close, influa.nn, support.refuses, influa.tensor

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
    refuses("shape_mismatch", layer, x, tensor.ones { 4, 2 })
    assert.equal(1, #nn.train(layer, { data = { x = x, y = tensor.zeros { 4, 3, 2 } }, epochs = 1 }).training)
  end)
end)
