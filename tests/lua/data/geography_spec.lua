local influa = require "influa"

local list = influa.list

describe("US geography", function()
  local geography = influa.geography

  it("has 50 states whose borders agree with each other", function()
    assert.equal(50, #list.filter(geography.states(), function(state) return state.kind == "state" end))
    for _, state in ipairs(geography.states()) do
      for _, other in ipairs(state.borders) do
        assert.is_truthy(list.positions(geography.state(other).borders)[state.abbreviation])
      end
    end
    assert.same({ "California", 9 }, { geography.state("06").name, geography.state("ca").hhs_region })
  end)

  it("links series with strata within each stratum", function()
    local links = geography.adjacency { "06:old", "06:young", "32:young", "36:young" }
    assert.same({ { 0, 0, 0, 0 }, { 0, 0, 1, 0 }, { 0, 1, 0, 0 }, { 0, 0, 0, 0 } }, links:totable())
  end)

  it("finds neighbours by border or by distance", function()
    assert.same({ "Region 2" }, geography.bordering({ "Region 1", "Region 2", "hhs3" })["Region 1"])
    assert.same({ "east" }, geography.nearest({ west = { 0, 179 }, east = { 0, -179 }, north = { 10, 179 } }, 1).west)
  end)
end)
