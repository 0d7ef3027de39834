local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local submitted_rows = require "tests.lua.hub.rows"
local support = require "tests.support"

local close, contains, hub = support.close, support.contains, influa.hub
local HEADER, FIRST, SECOND = submitted_rows.HEADER, submitted_rows.FIRST, submitted_rows.SECOND
local rows, quantiles = submitted_rows.of, submitted_rows.quantiles

describe("a hub's leaderboard", function()
  it("ranks on the natural scale, and says so, when a forecast has no log", function()
    local tasks = invented.edited(function(task) task.output_type.quantile.value = { type = "double" } end)
    local submitted = { [FIRST] = HEADER .. quantiles(-8, -8, -8), [SECOND] = HEADER .. quantiles(92, 92, 92) }
    local scores, warning =
      support.warns("undefined_score", hub.score, { hub = invented.clone(tasks, submitted), baseline = "a-b" })
    contains(
      warning.message,
      "log_wis is left out and wis ranks, on the natural scale: negative values have no log (a-b)"
    )
    assert.same({ "relative_wis", "wis", "n" }, scores.boards[1].rows.values)
    close({ 10 / 110, 1 }, scores.boards[1].rows:column("relative_wis"))
  end)

  -- a-b has the better median, and c-d the narrower interval.
  local folder = invented.clone(nil, {
    [FIRST] = HEADER .. quantiles(2, 101, 202) .. rows("sample", { 90, 100, 104 }),
    [SECOND] = HEADER .. quantiles(96, 98, 100) .. rows("sample", { 101, 103, 150 }),
  })
  local function boards(metric) return hub.score({ hub = folder, baseline = "c-d", metric = metric }).boards end

  it("is ranked by a metric of points through the median of quantiles or of samples", function()
    local ranked = support.quietly(boards, "mae")
    assert.same({ "mae", "mae" }, influa.list.pluck(ranked, "metric"))
    close({ 1 / 4, 1 }, ranked[1].rows:column("relative_mae"))
    close({ 1, 2 }, ranked[2].rows:column("relative_mae"))
  end)

  it("is ranked by a metric of one's own, and keeps its usual one where that cannot score", function()
    local function width(values) return values:max(2) - values:min(2) end
    influa.define_metric { name = "width", quantiles = true, score = width }
    local ranked = support.warns("unsuitable_metric", boards, "width")
    assert.same({ "width", "log_crps" }, influa.list.pluck(ranked, "metric"))
    close({ 1, 200 / 4 }, ranked[1].rows:column("relative_width"))
    influa.define_metric { name = "width", form = "samples", score = width }
    close({ 14 / 49, 1 }, support.quietly(boards, "width")[2].rows:column("relative_width"))
  end)

  it("refuses a metric that can score nothing", function()
    for _, metric in ipairs { "rps", "mase", "coverage_50" } do
      support.refuses("unsuitable_metric", boards, metric)
    end
  end)

  it("keeps its usual scores when a metric of one's own has the name of one", function()
    local before = support.quietly(boards)[2].rows:to_csv()
    influa.define_metric { name = "log_crps", form = "samples", score = function(_, truth) return truth end }
    assert.equal(before, support.quietly(boards)[2].rows:to_csv())
  end)
end)
