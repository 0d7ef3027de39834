local influa = require "influa"
local support = require "tests.support"

local contains, hub = support.contains, influa.hub

local NAME = "team-model"

describe("the metadata", function()
  it("name the model, whether it is given as one or by its name", function()
    contains(hub.metadata(NAME, "ridge"), [[methods: "Influa's ridge model."]])
    assert.equal(hub.metadata(NAME, influa.models.ensemble()), hub.metadata(NAME, "ensemble"))
  end)
end)
