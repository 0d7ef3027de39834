local Forecast = require "influa.forecast"
local influa = require "influa"
local peak = require "influa.forecast.peak"

local list, tensor = influa.list, influa.tensor

describe("the peak of a season", function()
  local known = influa.panel { values = { 99, tensor.NAN, -5, -5 }, start = "2024w01" }
  local function days(first, last)
    return list.map(list.range(first, last), function(position) return known:day(position) end)
  end
  local forecast = Forecast.of_panel(known, {
    model = "two paths",
    horizons = { 1, 2 },
    values = tensor.zeros { 1, 1, 2 },
    levels = { 0.25, 0.75 },
    quantiles = tensor.zeros { 1, 1, 2, 2 },
    samples = tensor { { { -5, -2 }, { -9, -1 } } },
  })

  it("is at no gap and at no step outside the season, and is the first of those that tie", function()
    local found = peak.of(days(2, 6), known, forecast)
    assert.same({ { 0, 0.5, 0, 0, 0.5 } }, (found.weights / found.weights:sum()):totable())
    assert.same({ { -5, -1 } }, peak.size_quantiles(found.sizes, { 0.5, 0.51 }):totable())
    assert.same(
      { known:day(3), known:day(6) },
      { peak.day_quantile(found, 0.5):integers()[1], peak.day_quantile(found, 0.51):integers()[1] }
    )
    assert.equal(0.5, peak.probability_past(found):item())
  end)

  it("is certain once the season is over, and unknown if the season has no value", function()
    local over = peak.of(days(1, 3), known)
    assert.same({ 99, 1 }, { peak.size_quantiles(over.sizes, { 0.1 }):item(), peak.probability_past(over):item() })
    assert.is_false(peak.day_quantile(peak.of(days(2, 2), known), 0.5):known():any())
  end)

  it("may be of a season that has not begun", function()
    local found = peak.of(days(6, 6), known, forecast)
    assert.same({ { -9, -1 } }, peak.size_quantiles(found.sizes, { 0.25, 0.75 }):totable())
    assert.equal(0, peak.probability_past(found):item())
  end)
end)
