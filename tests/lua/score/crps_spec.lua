local Forecast = require "influa.forecast"
local crps = require "influa.score.crps"
local influa = require "influa"
local support = require "tests.support"

local close, list, tensor = support.close, influa.list, influa.tensor

-- For the unit exponential distribution, the quantile at p is -log(1 - p), and the CRPS at y is y + 2 exp(-y) - 3/2.
local TRUTHS = tensor { 0.1, 0.7, 1.5, 3 }
local EXACT = TRUTHS + 2 * (-TRUTHS):exp() - 1.5

local function exponential_quantiles(levels) return (-(1 - tensor(levels)):log()):expand { #TRUTHS, #levels } end

local function largest_relative_error(levels)
  return (crps.of_quantiles(exponential_quantiles(levels), TRUTHS, levels) / EXACT - 1):abs():max():item()
end

local function even_levels(count)
  return list.map(list.range(1, count), function(k) return (k - 0.5) / count end)
end

describe("the CRPS of samples", function()
  it(
    "is the mean absolute error less half the mean difference between draws",
    function() close({ (1 + 2 + 2) / 3 - (1 + 4 + 3) / 9 }, crps.of_samples(tensor { { 5, 1, 2 } }, tensor { 3 })) end
  )

  it(
    "tends to the closed form",
    function() close(EXACT, crps.of_samples(exponential_quantiles(even_levels(2000)), TRUTHS), 1e-5) end
  )
end)

describe("the CRPS of quantiles", function()
  it("is within 1% of the closed form with the usual 23 levels, and tends to it with more", function()
    assert.is_true(largest_relative_error(Forecast.LEVELS) < 0.01)
    assert.is_true(largest_relative_error(even_levels(500)) < 1e-4)
  end)

  it(
    "is the absolute error of a forecast with no spread",
    function() close({ 3, 2 }, crps.of_quantiles(tensor.full({ 2, 3 }, 5), tensor { 8, 3 }, { 0.1, 0.5, 0.9 })) end
  )
end)
