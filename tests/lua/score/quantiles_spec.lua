local influa = require "influa"
local support = require "tests.support"

local close, intervals, tensor = support.close, influa.stats.intervals, influa.tensor

describe("the scores of quantiles", function()
  local quantiles, truth = tensor { { 2, 4, 8 }, { 2, 4, 8 }, { 2, 4, 8 } }, tensor { 5, 10, 1 }
  local function score(name) return intervals[name](quantiles, truth, { 0.25, 0.5, 0.75 }) end

  it("have the values of Bracher et al., and WIS is the sum of its parts", function()
    close(tensor { 0.5 + 1.5, 3 + 1.5 + 2, 1.5 + 1.5 + 1 } / 1.5, score("wis"))
    close({ 1, 1, 1 }, score("dispersion"))
    close(tensor { 0, 0, 2.5 } / 1.5, score("overprediction"))
    close(score("wis"), score("dispersion") + score("overprediction") + score("underprediction"))
    close({ 1, 0, 0 }, score("coverage_50"))
  end)

  it(
    "name a level that they need",
    function() support.contains(support.refuses("missing_level", score, "coverage_95"), "0.025") end
  )
end)
