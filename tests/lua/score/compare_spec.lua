local fixtures = require "tests.lua.score.fixtures"
local influa = require "influa"
local support = require "tests.support"

local close, tensor = support.close, influa.tensor

describe("result:compare", function()
  local result = fixtures.result({ 0, 0, 0, 0 }, { a = { 100, 1, 7 }, b = { tensor.NAN, 2, 2 } })

  it("computes a metric that is not a mean on all the shared forecasts together", function()
    local row = result:compare("a", "b", { metric = "rmse" })[1]
    close({ 5, 2, 3, 2 }, { row.score, row.other_score, row.difference, row.n })
  end)

  it("takes the CRPS", function()
    local by_origin = result:score({ "crps", by = "origin" }):where({ model = "a" }):column("crps")
    close((by_origin[2] + by_origin[3]) / 2, result:compare("a", "b", { metric = "crps" })[1].score)
  end)
end)
