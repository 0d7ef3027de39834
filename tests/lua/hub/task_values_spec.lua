local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local support = require "tests.support"

local contains, refuses, hub, list = support.contains, support.refuses, influa.hub, influa.list
local cases_by, forecast, submit, with_ages = invented.cases_by, invented.forecast, invented.submit, invented.with_ages

local ROUND = invented.ROUND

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
    local problem = refuses("nothing_to_submit", forecast, invented.clone(tasks))
    contains(problem, "--task 'age=young,old' --task 'scenario=mild'")
  end)

  it("must be the hub's own", function()
    local folder = invented.clone(with_ages())
    contains(refuses("unknown_name", forecast, folder, { task_values = { age = "adult" } }), "it has young, old")
    local given =
      { hub = folder, reference_date = ROUND, model = "persistence", task_values = { age = "old", sex = "f" } }
    local _, warning = support.warns("unused_option", hub.forecast, given)
    contains(warning.message, "'sex'")
  end)

  it("are named beside those of the data, when the two differ", function()
    local folder = invented.clone(with_ages(), { ["target-data/cases.csv"] = cases_by("age", { "young" }) })
    local problem = refuses("nothing_to_submit", forecast, folder, { task_values = { age = "old" } })
    contains(problem, "their age is young, and it takes young, old (old was asked for)")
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
    support.fails("--task 'age=young'", hub.score, { hub = folder })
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
