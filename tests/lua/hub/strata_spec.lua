--- Columns such as age groups, and tables that have the hub's own columns.
local files = require "influa.base.files"
local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local support = require "tests.support"

local contains, fails, submit = support.contains, support.fails, invented.submit
local hub, list = influa.hub, influa.list

local ROUND = invented.ROUND
local CASES = invented.cases("2024-03-10")
local FORECAST = { "--name", "a-b", "--reference-date", ROUND, "--models", "persistence" }

local function with_ages(ages)
  return invented.edited(function(task) task.task_ids.age = ages or { optional = { "young", "old" } } end)
end

--- The same cases under each of some values of another column.
local function cases_by(column, values)
  local header, rows = CASES:match("^([^\n]*)(.*)")
  local parts = list.map(values, function(value) return rows:gsub("\n", "\n" .. value .. ",") .. "" end)
  return column .. "," .. header .. table.concat(parts)
end

local function forecast(folder, given)
  local usual = { hub = folder, reference_date = ROUND, model = "persistence" }
  local made, warnings = support.quietly(hub.forecast, list.merge(usual, given))
  return made.csv, warnings
end

describe("the values of a column that the data lack", function()
  it("may be several, by commas or repeats, and may hold a comma themselves", function()
    local tasks = with_ages { required = { "young", "old" }, optional = { "65, or more" } }
    local csv = submit(invented.clone(tasks), "--task", "age=young,old", "--task", "age=65, or more")
    contains(csv, ",north,young,quantile,0.5,100\n")
    contains(csv, ",north,old,quantile,0.5,100\n")
    contains(csv, ',south,"65, or more",quantile,0.5,200\n')
  end)

  it("are asked for all at once, with those that the hub requires", function()
    local tasks = invented.edited(function(task)
      task.task_ids.age = { required = { "young", "old" } }
      task.task_ids.scenario = { optional = { "mild", "harsh" } }
    end)
    fails("--task 'age=young,old' --task 'scenario=mild'", hub.forecast, {
      hub = invented.clone(tasks),
      reference_date = ROUND,
    })
  end)

  it("must be the hub's own", function()
    local folder = invented.clone(with_ages())
    local given = { hub = folder, reference_date = ROUND, task_values = { age = "adult" } }
    fails("the hub has no age 'adult'; it has young, old", hub.forecast, given)
    local _, warnings = forecast(folder, { task_values = { age = "old", sex = "f" } })
    contains(warnings, "the value for 'sex' has no effect")
  end)

  it("choose among those that the data do have", function()
    local folder = invented.clone(with_ages(), { ["target-data/cases.csv"] = cases_by("age", { "young", "old" }) })
    local csv = forecast(folder, { task_values = { age = "old" } })
    contains(csv, ",north,old,quantile,0.5,100\n")
    assert.is_nil(csv:find("young"))
  end)
end)

describe("scoring with another column", function()
  local lines = { "issued,outcome,weeks_ahead,week_ending,area,age,output_type,output_type_id,value\n" }
  for age, value in pairs { young = 112, old = 132 } do
    for _, level in ipairs { "0.125", "0.5", "0.875" } do
      table.insert(lines, ("%s,cases,2,2024-02-11,north,%s,quantile,%s,%d\n"):format(ROUND, age, level, value))
    end
  end
  local submitted = { ["model-output/a-b/2024-02-05-a-b.csv"] = table.concat(lines) }

  it("asks which the truth is of, and scores only that one", function()
    local folder = invented.clone(with_ages(), submitted)
    fails("--task 'age=young'", hub.score, { hub = folder })
    local out = support.folder()
    local status, _, warnings = invented.run("score", folder, "--task", "age=old", "--out", out)
    assert.equal(0, status, warnings)
    local row = influa.read_rows(out .. "/leaderboard.csv")[1]
    support.close({ 132 - 102, 1 }, { tonumber(row.wis), tonumber(row.n) })
  end)

  it("takes the hub's table of answers when its series do not say", function()
    local answers = "week_ending,area,age,output_type,output_type_id,oracle_value\n"
      .. "2024-02-11,north,young,quantile,NA,110\n2024-02-11,north,old,quantile,NA,128\n"
    local folder = invented.clone(with_ages(), list.merge(submitted, { ["target-data/oracle-output.csv"] = answers }))
    local row = support.quietly(hub.score, { hub = folder }).boards[1].rows[1]
    support.close({ (2 + 4) / 2, 2 }, { row.wis, row.n })
  end)
end)

describe("a table with the hub's own columns", function()
  local plain = invented.edited(function() end)

  it("gives a series for each age group, as FILE, --data or standard input", function()
    local by_age = cases_by("age", { "young", "old" })
    local folder = invented.clone(with_ages())
    local path = support.path("mine.csv", by_age)
    local csv = submit(folder, path)
    contains(csv, ",north,young,quantile,0.5,100\n")
    contains(csv, ",south,old,quantile,0.5,200\n")
    assert.equal(csv, (submit(folder, "--data", "cases=" .. path)))
    local words = list.concat({ "hub", "forecast", "-", "--hub", folder, "--out", support.folder() }, FORECAST)
    local status, written, warnings = support.influa(words, by_age)
    assert.equal(0, status, warnings)
    assert.equal(csv, files.read(written:sub(1, -2)))
  end)

  it("is read with the reading flags in a clone too, and the hint names them", function()
    local folder = invented.clone(plain, { ["target-data/cases.csv"] = cases_by("sex", { "f", "m" }) })
    local status, _, problem = invented.run("forecast", folder, table.unpack(FORECAST))
    assert.equal(1, status)
    contains(problem, "influa hub forecast --hub")
    contains(problem, "--sum-over sex")
    local csv, warnings = submit(folder, "--sum-over", "sex")
    contains(csv, ",north,quantile,0.5,200\n")
    assert.is_nil(warnings:find("no effect"))
  end)

  it("says what it holds when that is not what the hub asks for", function()
    local deaths = cases_by("outcome", { "deaths" })
    local status, _, problem =
      invented.run("forecast", invented.clone(plain), support.path("mine.csv", deaths), table.unpack(FORECAST))
    assert.equal(1, status)
    contains(problem, "mine.csv holds outcome (deaths), not outcome (cases)")
    local folder = invented.clone(plain, { ["target-data/cases.csv"] = deaths })
    fails("cases.csv holds outcome (deaths), not outcome (cases)", hub.forecast, {
      hub = folder,
      reference_date = ROUND,
    })
  end)

  it("is not taken for one target when it is named for another", function()
    local tasks = invented.edited(function(task)
      task.task_ids.outcome.optional = { "cases", "deaths" }
      task.target_metadata[2] = { target_id = "deaths", target_keys = { outcome = "deaths" }, target_units = "count" }
    end)
    local given = { hub = invented.clone(tasks), reference_date = ROUND, targets = "deaths" }
    fails("--data 'deaths=FILE'", hub.forecast, given)
  end)
end)
