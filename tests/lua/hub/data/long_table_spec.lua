local files = require "influa.base.files"
local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local support = require "tests.support"

local contains, refuses, list = support.contains, support.refuses, influa.list
local cases_by, forecast, submit, with_ages = invented.cases_by, invented.forecast, invented.submit, invented.with_ages

local FORECAST = { "--name", "a-b", "--reference-date", invented.ROUND, "--models", "persistence" }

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
    contains(refuses("nothing_to_submit", forecast, folder), "cases.csv holds outcome (deaths), not outcome (cases)")
  end)

  it("is not taken for one target when it is named for another", function()
    local tasks = invented.edited(function(task)
      task.task_ids.outcome.optional = { "cases", "deaths" }
      task.target_metadata[2] = { target_id = "deaths", target_keys = { outcome = "deaths" }, target_units = "count" }
    end)
    local problem = refuses("nothing_to_submit", forecast, invented.clone(tasks), { targets = "deaths" })
    contains(problem, "--data 'deaths=FILE'")
  end)
end)
