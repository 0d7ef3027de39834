--- Scores and ensembles of the less usual outputs. In the north, the week to 2024-02-11 had 102 cases.
local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local support = require "tests.support"

local close, contains, fails = support.close, support.contains, support.fails
local hub, list = influa.hub, influa.list

local HEADER = "issued,outcome,weeks_ahead,week_ending,area,output_type,output_type_id,value\n"
local FIRST, SECOND = "model-output/a-b/2024-02-05-a-b.csv", "model-output/c-d/2024-02-05-c-d.csv"

--- The rows of one forecast for that week, from its values by id.
local function rows(output_type, values)
  return table.concat(
    list.map(
      list.keys(values),
      function(id) return ('2024-02-05,cases,2,2024-02-11,north,%s,"%s",%g\n'):format(output_type, id, values[id]) end
    )
  )
end

local function quantiles(low, middle, high) return rows("quantile", { [0.125] = low, [0.5] = middle, [0.875] = high }) end

local function with_categories(ids, target_type)
  return invented.edited(function(task)
    task.output_type = { pmf = { output_type_id = ids, value = {} } }
    task.target_metadata[1].target_type = target_type
  end)
end

local function best_row(folder) return support.quietly(hub.score, { hub = folder }).boards[1].rows[1] end

describe("the score of chances", function()
  it("finds the truth's bin in the series, and takes the bins in order", function()
    local tasks = with_categories({ required = { "[102, Inf)", "[0, 90)", "[90, 102)" } }, "continuous")
    local chances = rows("pmf", { ["[0, 90)"] = 0.1, ["[90, 102)"] = 0.3, ["[102, Inf)"] = 0.6 })
    local row = best_row(invented.clone(tasks, { [FIRST] = HEADER .. chances }))
    close({ 0.1 ^ 2 + 0.4 ^ 2, -math.log(0.6) }, { row.rps, row.log_score })
  end)

  it("gives no chance to an optional bin that is absent", function()
    local tasks = with_categories({ required = { 0, 50 }, optional = { 100 } }, "discrete")
    local row = best_row(invented.clone(tasks, { [FIRST] = HEADER .. rows("pmf", { [0] = 0.25, [50] = 0.75 }) }))
    close({ 0.25 ^ 2 + 1, 10 }, { row.rps, row.log_score })
  end)

  it("counts every category that ties in the hub's table of answers", function()
    local folder = invented.clone(with_categories({ required = { "low", "mid", "high" } }, "ordinal"), {
      [FIRST] = HEADER .. rows("pmf", { low = 0.2, mid = 0.3, high = 0.5 }),
      ["target-data/oracle-output.csv"] = "week_ending,area,output_type,output_type_id,oracle_value\n"
        .. "2024-02-11,north,pmf,low,1\n2024-02-11,north,pmf,mid,1\n2024-02-11,north,pmf,high,0\n",
    })
    local row = best_row(folder)
    close({ (0.2 - 0.5) ^ 2 + (0.5 - 1) ^ 2, -math.log(0.2 + 0.3) }, { row.rps, row.log_score })
  end)
end)

describe("scoring", function()
  it("ranks on the natural scale, and says so, when a forecast has no log", function()
    local tasks = invented.edited(function(task) task.output_type.quantile.value = { type = "double" } end)
    local submitted = { [FIRST] = HEADER .. quantiles(-8, -8, -8), [SECOND] = HEADER .. quantiles(92, 92, 92) }
    local scores, warnings = support.quietly(hub.score, { hub = invented.clone(tasks, submitted), baseline = "a-b" })
    contains(warnings, "log_wis is left out and wis ranks, on the natural scale: negative values have no log (a-b)")
    assert.same({ "relative_wis", "wis", "n" }, scores.boards[1].rows.values)
    close({ 10 / 110, 1 }, scores.boards[1].rows:column("relative_wis"))
  end)

  it("asks what horizon 0 is when there are no end dates, and takes the answer", function()
    local tasks = invented.edited(function(task) task.task_ids.week_ending = nil end)
    local undated = HEADER:gsub("week_ending,", "") .. quantiles(92, 92, 92):gsub("2024%-02%-11,", "")
    local folder = invented.clone(tasks, { [FIRST] = undated })
    fails("--horizon-zero=-1 for 2024-02-04", hub.score, { hub = folder })
    close({ 103 - 92 }, support.quietly(hub.score, { hub = folder, horizon_zero = -1 }).boards[1].rows:column("wis"))
    local status, output, warnings = invented.run("score", folder, "--horizon-zero=-8")
    assert.equal(0, status, warnings)
    contains(output, " 10.000 ")
  end)

  it("says that it passes over cdf rows", function()
    local cdf = rows("cdf", { [0] = 0, [100] = 0.5, [1000000] = 1 })
    local folder = invented.clone(nil, { [FIRST] = HEADER .. quantiles(1, 2, 3) .. cdf })
    contains(select(2, support.quietly(hub.score, { hub = folder })), "the cdf rows are not scored")
  end)

  it(
    "does not blame the truth when no file can be read",
    function() fails("every file was left out", hub.score, { hub = invented.clone(nil, { [FIRST] = "a,b\n1,2\n" }) }) end
  )
end)

describe("an ensemble", function()
  it("keeps the optional levels that all its members give, and names the others", function()
    local tasks = invented.edited(function(task) task.output_type.quantile.output_type_id.optional = { 0.25, 0.75 } end)
    local folder = invented.clone(tasks, {
      [FIRST] = HEADER .. quantiles(10, 30, 50) .. rows("quantile", { [0.25] = 20, [0.75] = 40 }),
      [SECOND] = HEADER .. quantiles(20, 40, 60) .. rows("quantile", { [0.25] = 30 }),
    })
    local made, warnings = support.quietly(hub.ensemble, { hub = folder })
    local expected = rows("quantile", { [0.125] = 15, [0.25] = 25, [0.5] = 35, [0.875] = 55 }):gsub('"', "")
    assert.equal(HEADER .. expected, made.csv)
    contains(warnings, "only some members give them: 0.75")
  end)

  it("tells whether any samples were left out", function()
    local plain = HEADER .. quantiles(1, 2, 3)
    local with_sample = plain .. rows("sample", { 5 })
    assert.is_false(hub.ensemble({ hub = invented.clone(nil, { [FIRST] = plain }) }).had_samples)
    assert.is_true(hub.ensemble({ hub = invented.clone(nil, { [FIRST] = with_sample }) }).had_samples)
  end)
end)
