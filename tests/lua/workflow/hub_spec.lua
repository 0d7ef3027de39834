local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local support = require "tests.support"

local contains, run = support.contains, support.influa
local hub, list, quantiles = influa.hub, influa.list, invented.quantiles

local HEADER, ROUND = invented.HEADER, invented.ROUND

describe("scoring and combining in any hub", function()
  local samples = ""
  for i = 1, 10 do
    samples = samples .. ("%s,cases,2,2024-02-11,north,sample,%d,%d\n"):format(ROUND, i, 100 + i % 2 * 4)
  end
  local folder = invented.clone(nil, {
    ["model-output/a-low/2024-02-05-a-low.csv"] = quantiles(92, 92, 92) .. samples,
    ["model-output/b-high/2024-02-05-b-high.csv"] = quantiles(123, 123, 123),
    ["model-output/c-wide/2024-02-05-c-wide.csv"] = quantiles(0, 100, 200),
  })

  it("ranks on the chosen scale, horizons and baseline", function()
    local given = { hub = folder, baseline = "b-high", scale = "natural", horizons = 2, places = "North" }
    local boards = support.quietly(hub.score, given).boards
    assert.same({ "quantile", "sample" }, list.pluck(boards, "output_type"))
    assert.same({ "relative_wis", "relative_log_wis", "wis", "log_wis", "n" }, boards[1].rows.values)
    support.close({ 10, 52 / 3, 21 }, boards[1].rows:column("wis"))
    support.close({ 10 / 21, 52 / 63, 1 }, boards[1].rows:column("relative_wis"))
    support.close({ 1 }, boards[2].rows:column("crps")) -- E|X - y| = 2, and E|X - X'| = 2
    support.refuses("unknown_name", hub.score, { hub = folder, baseline = "high" })
    support.refuses("unknown_name", hub.score, { hub = folder, places = "west" })
  end)

  it("scores categories by the hub's own table of answers", function()
    local tasks = invented.tasks()
    invented.task_of(tasks).output_type =
      { pmf = { output_type_id = { required = { "low", "mid", "high" } }, value = {} } }
    invented.task_of(tasks).target_metadata[1].target_type = "ordinal"
    local start = ROUND .. ",cases,2,2024-02-11,north,pmf,"
    local clone = invented.clone(tasks, {
      ["model-output/a-b/2024-02-05-a-b.csv"] = HEADER .. ("@high,0.5\n@low,0.2\n@mid,0.3\n"):gsub("@", start),
      ["target-data/oracle-output.csv"] = "week_ending,area,output_type,output_type_id,oracle_value\n"
        .. "2024-02-11,north,pmf,low,0\n2024-02-11,north,pmf,mid,1\n",
    })
    local row = support.quietly(hub.score, { hub = clone }).boards[1].rows[1]
    support.close({ 0.2 ^ 2 + 0.5 ^ 2, -math.log(0.3) }, { row.rps, row.log_score })
  end)

  it("makes the median or mean of the submissions, as another valid one", function()
    contains(hub.ensemble({ hub = folder }).csv, ",north,quantile,0.5,100\n")
    contains(hub.ensemble({ hub = folder, method = "mean" }).csv, ",north,quantile,0.5,105\n")
    contains(hub.ensemble({ hub = folder, exclude = "c-wide" }).csv, ",north,quantile,0.875,107.5\n")
    local status, path, warnings = run {
      "hub",
      "ensemble",
      "--hub",
      folder,
      "--name",
      "all-three",
      "--out",
      support.folder(),
    }
    assert.equal(0, status, warnings)
    contains(path, "2024-02-05-all-three.csv")
    contains(warnings, "the median of a-low, b-high, c-wide")
  end)
end)
