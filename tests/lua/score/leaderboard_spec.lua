local fixtures = require "tests.lua.score.fixtures"
local influa = require "influa"
local support = require "tests.support"

local close, leaderboard, NAN = support.close, influa.hub.leaderboard, influa.tensor.NAN

describe("a leaderboard", function()
  local result = fixtures.result({ 10, 10, 10, 10, 10 }, {
    baseline = { 6, 6, 6, 6 },
    erratic = { 10, 10, 10, 16 },
    steady = { 12, 12, 12, 12 },
  })

  it("is ranked by the relative skill of any built-in error", function()
    local by_mae, by_rmse = leaderboard(result, { metric = "mae" }), leaderboard(result, { metric = "rmse" })
    assert.same({ "erratic", "steady", "baseline" }, by_mae:column("model"))
    close({ 1.5 / 4, 2 / 4, 1 }, by_mae:column("relative_mae"))
    assert.same({ "steady", "erratic", "baseline" }, by_rmse:column("model"))
    assert.same({ "relative_rmse", "rmse", "wis", "log_wis", "coverage_50", "n" }, by_rmse.values)
  end)

  it("is ranked by the score itself when its best value is not the lowest", function()
    influa.define_metric { name = "bias", score = function(points, truth) return points - truth end, best = 0 }
    local rows = leaderboard(result, { metric = "bias" })
    close({ 1.5, 2, -4 }, rows:column("bias"))
    assert.equal("bias", rows.values[1])
  end)

  it("has no ratios of scores that can be negative", function()
    influa.define_metric { name = "excess", score = function(points, truth) return points - truth end }
    local rows = leaderboard(result, { metric = "excess" })
    assert.same({ "excess", { "baseline", "erratic", "steady" } }, { rows.values[1], rows:column("model") })
  end)

  it("applies the metric to log(1 + x) on the log scale", function()
    local row = leaderboard(result, { metric = "rmse", scale = "log" }):get { model = "steady" }
    close(math.log(13 / 11) / math.log(11 / 7), row.relative_log_rmse)
    support.warns("unused_option", leaderboard, result, { metric = "log_wis", scale = "natural" })
  end)

  it("counts toward coverage only the forecasts that were made", function()
    local partial = fixtures.result({ 10, 10, 10 }, { model = { 10, NAN } })
    close({ 1 }, leaderboard(partial):column("coverage_50"))
  end)

  it("gives no relative score to a model with under three quarters of the forecasts, and lists it last", function()
    local partial = fixtures.result({ 10, 10, 10 }, { absent = { 10, NAN }, baseline = { 6, 6 } })
    local rows = support.warns("not_ranked", leaderboard, partial)
    assert.same({ "baseline", "absent" }, rows:column("model"))
    assert.is_nil(rows[2].relative_log_wis)
  end)

  it(
    "refuses a metric whose levels are missing",
    function() support.refuses("unsuitable_metric", leaderboard, result, { metric = "coverage_95" }) end
  )
end)
