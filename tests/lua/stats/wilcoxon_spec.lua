local influa = require "influa"
local support = require "tests.support"

local close, stats, tensor = support.close, influa.stats, influa.tensor

describe("the Wilcoxon test", function()
  local SETTINGS = {
    exact = {},
    ["exact with ties"] = {},
    large = {},
    ties = { method = "approximate" },
    pratt = { method = "approximate", zeros = "pratt" },
    corrected = { method = "approximate", correction = true },
  }
  for name, settings in pairs(SETTINGS) do
    it("matches SciPy: " .. name, function()
      local stored = support.reference("scipy", name)
      local result = stats.wilcoxon(stored.differences, tensor.zeros { #stored.differences }, settings)
      close({ 1, 1 }, tensor { result.statistic, result.p } / stored.result, 1e-9)
    end)
  end

  it("finds no difference between equal samples", function() assert.equal(1, stats.wilcoxon({ 1, 2 }, { 1, 2 }).p) end)

  it("says that a correction does nothing to an exact test", function()
    local function test(given) return stats.wilcoxon({ 1, 2, 3 }, { 0, 0, 0 }, given) end
    assert.equal(2 / 8, support.warns("unused_option", test, { correction = true }).p)
    support.is_silent(test, { correction = false })
    support.is_silent(test, { correction = true, method = "approximate" })
  end)
end)
