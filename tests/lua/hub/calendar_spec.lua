local Calendar = require "influa.time.calendar"
local calendar = require "influa.hub.calendar"
local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local support = require "tests.support"

local contains = support.contains
local hub, list = influa.hub, influa.list

--- A clone with a round for each name, on its date.
local function named(date_of, others)
  local rounds = list.map(list.keys(date_of), function(name)
    return invented.edited(function(task, round)
      round.round_id_from_variable = false
      round.round_id = name
      round.submissions_due.relative_to = "origin_date"
      task.task_ids.issued = nil
      task.task_ids.origin_date = { optional = { date_of[name] } }
    end).rounds[1]
  end)
  return invented.clone({ rounds = rounds }, others)
end

local function forecast(folder, round)
  local given = { hub = folder, reference_date = round, model = "persistence", horizon_zero = -8 }
  return support.quietly(hub.forecast, given)
end

describe("a named round", function()
  local DATES = { round_9 = "2024-02-05", round_10 = "2024-02-12" }

  it("is chosen by its name or its date", function()
    local folder = named(DATES)
    local made = forecast(folder, "2024-02-12")
    assert.equal("round_10", made.reference_date)
    contains(made.csv, "\n2024-02-12,cases,2,2024-02-18,north,quantile,0.5,101\n")
    assert.equal(made.csv, forecast(folder, "round_10").csv)
  end)

  it("must be named when two share a date", function()
    local folder = named { early = "2024-02-05", late = "2024-02-05" }
    contains(support.refuses("unknown_round", forecast, folder, "2024-02-05"), "early, late")
  end)

  it("counts its horizons from its own date, even if its name is another", function()
    local made = forecast(named { ["2024-02-07"] = "2024-02-05" }, "2024-02-07")
    contains(made.csv, "\n2024-02-05,cases,2,2024-02-11,north,quantile,0.5,100\n")
  end)

  it("goes by its date in a backtest and an ensemble", function()
    local folder = named(DATES)
    local status, paths, warnings = invented.run(
      "backtest",
      folder,
      "--name",
      "a-b",
      "--models",
      "persistence",
      "--from",
      "2024-02-05",
      "--to",
      "2024-02-12",
      "--horizon-zero=-8"
    )
    assert.equal(0, status, warnings)
    assert.matches("round_9%-a%-b.csv\n.*round_10%-a%-b.csv\n", paths)
    assert.equal("round_10", hub.ensemble({ hub = folder }).reference_date)
    assert.equal("round_9", hub.ensemble({ hub = folder, reference_date = "2024-02-05" }).reference_date)
  end)

  it("is explained when a hyphen in it spoils every file's name", function()
    local CAUSE = "the round's id 'round-1' has a hyphen"
    local submitted = "model-output/a-b/round-1-a-b.csv"
    local folder = named({ ["round-1"] = "2024-02-05" }, { [submitted] = "" })
    local status, _, problem = invented.run("forecast", folder, "--name", "a-b", "--reference-date", "round-1")
    assert.equal(1, status)
    contains(problem, CAUSE)
    local problems = support.quietly(hub.validate, folder .. "/" .. submitted, { hub = folder })
    contains(table.concat(problems, "\n"), CAUSE)
    contains(select(3, invented.run("score", folder)), CAUSE)
  end)
end)

describe("the newest step that is due", function()
  it("follows the target's calendar", function()
    local day = influa.weeks.parse
    for unit, due in pairs { day = "2024-02-04", week = "2024-01-28", month = "2024-01-31" } do
      local time = Calendar.new { unit = unit, dated_by = "end" }
      assert.equal(day(due), calendar.step_ended_by(time, calendar.due_day(time, day("2024-02-05")), day("2023-12-31")))
    end
  end)
end)
