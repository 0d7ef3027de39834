local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local rows = require "tests.lua.hub.rows"
local support = require "tests.support"

local hub = influa.hub

local TASKS = invented.edited(function(task) task.task_ids.weeks_ahead = { optional = { 2 } } end)

describe("hub.validate", function()
  it("checks a Submission that has not been written", function()
    local folder = invented.clone(TASKS, { [rows.FIRST] = rows.HEADER .. rows.quantiles(1, 2, 3) })
    local submission = hub.ensemble({ hub = folder }).submission
    assert.same({}, hub.validate(submission, { hub = folder }))
    submission.rows[3].value = 0
    support.contains(hub.validate(submission, { hub = folder })[1], "the quantiles fall at level 0.875")
  end)

  it("needs a path or a Submission", function() support.refuses("bad_argument", hub.validate, {}) end)

  it("counts each required place that is missing once", function()
    local folder = invented.clone(invented.edited(function(task)
      task.task_ids.weeks_ahead = { optional = { 2 } }
      task.task_ids.area = { required = { "north", "east", "west" }, optional = { "south" } }
    end))
    local north = rows.quantiles(1, 2, 3)
    local path = support.path("a-b/2024-02-05-a-b.csv", rows.HEADER .. north .. north:gsub("north", "south"))
    assert.same(
      { "'cases' for east at horizon 2 lacks its required quantile rows (and 1 more like it)" },
      (support.quietly(hub.validate, path, { hub = folder }))
    )
  end)
end)

describe("hub.validate_files", function()
  it("gives each file's errors, by the rules of the clone that they are in", function()
    local folder = invented.clone(TASKS, {
      [rows.FIRST] = rows.HEADER .. rows.quantiles(1, 2, 3),
      [rows.SECOND] = rows.HEADER .. rows.quantiles(3, 2, 3),
    })
    local paths = { folder .. "/" .. rows.FIRST, folder .. "/" .. rows.SECOND, folder .. "/absent.csv" }
    local verdicts = support.quietly(hub.validate_files, paths)
    assert.same(paths, influa.list.pluck(verdicts, "path"))
    assert.same({ 0, 1, 1 }, influa.list.map(verdicts, function(verdict) return #verdict.errors end))
  end)
end)
