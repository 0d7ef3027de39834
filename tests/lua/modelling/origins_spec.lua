local influa = require "influa"
local origins = require "influa.modelling.origins"
local support = require "tests.support"

describe("a fold whose first origin has no data", function()
  it("lists that origin as a failure, and fits at the next", function()
    local panel = support.panel(20, 1)
    local too_early = { position = 0, released_by = "2014-01-01", name = "early", refit = true }
    local model = influa.models.persistence { quantiles = false }
    local fold = { model = model, origins = { too_early, { position = 10 } } }
    local outcome = origins.forecast(panel, { fold }, { label = "test" })[1]
    assert.same({ "too_little_data" }, influa.list.pluck(outcome.failures, "code"))
    assert.equal(panel:series()[10], outcome.value:get("A", 1))
  end)
end)
