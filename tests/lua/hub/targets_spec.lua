local influa = require "influa"
local targets = require "influa.hub.targets"

local tensor = influa.tensor

describe("rate change", function()
  local function categories(changes, population, horizon)
    local rules = require("influa.hub.config.extras").usual().targets["wk flu hosp rate change"]
    return targets.categories(tensor.new(changes), population, horizon, rules):integers()
  end

  it("follows the thresholds of each horizon, and calls under 10 admissions stable", function()
    assert.same({ 1, 2, 3, 3, 4, 4, 5 }, categories({ -170, -30, -29, 29, 30, 169, 170 }, 1e7, 0))
    assert.same({ 3, 4, 5 }, categories({ 99, 100, 500 }, 1e7, 3))
    assert.same({ 3, 5 }, categories({ 9, 10 }, 1e5, 0))
  end)
end)
