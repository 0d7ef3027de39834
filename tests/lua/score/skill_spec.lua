local fixtures = require "tests.lua.score.fixtures"
local influa = require "influa"
local support = require "tests.support"

local close, NAN = support.close, influa.tensor.NAN

describe("result:relative_skill", function()
  local function skill(near, metric)
    local result = fixtures.result({ 0, 0, 0, 0 }, { far = { 7, 7, 7 }, near = near })
    return result:relative_skill({ baseline = "far", metric = metric }):column("relative_" .. (metric or "wis"))
  end

  it("compares each pair on the forecasts that both made", function()
    close({ 1, (3 - 1 / 3) / (7 - 1 / 3) }, skill { 2, 3, 4 })
    close({ 1, (2 - 1 / 3) / (7 - 1 / 3) }, skill { 2, NAN, NAN })
  end)

  it("takes metrics of points, whether or not they are means", function()
    close({ 1, 4 / 7 }, skill({ 1, 7, NAN }, "mae"))
    close({ 1, 5 / 7 }, skill({ 1, 7, NAN }, "rmse"))
  end)

  it("takes a metric of one's own", function()
    influa.define_metric { name = "worst", score = function(points, truth) return (points - truth):max():item() end }
    close({ 1, 4 / 7 }, skill({ 2, 3, 4 }, "worst"))
  end)

  it(
    "warns when a lower ratio need not be better",
    function() support.warns("unsuitable_metric", skill, { 0, 0, 0 }, "coverage_50") end
  )

  it(
    "refuses a metric whose levels are missing",
    function() support.refuses("unsuitable_metric", skill, { 0, 0, 0 }, "coverage_95") end
  )
end)
