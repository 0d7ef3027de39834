local influa = require "influa"
local support = require "tests.support"

local nn, refuses = influa.nn, support.refuses

describe("a module", function()
  it("lists a shared parameter once", function()
    local shared = nn.linear(2, 2)
    assert.equal(2, #nn.sequential({ shared, shared }):parameters())
  end)

  it("refuses weights of another shape", function()
    local layer = nn.linear(2, 3)
    local problem = refuses("shape_mismatch", layer.load, layer, nn.linear(2, 4):weights())
    support.contains(problem, "'bias' has shape (3), but was given (4)")
  end)

  it("refuses the weights of a deeper network", function()
    local shallow, deep = nn.sequential { nn.linear(2, 2) }, nn.sequential { nn.linear(2, 2), nn.linear(2, 2) }
    refuses("shape_mismatch", shallow.load, shallow, deep:weights())
  end)
end)
