local files = require "influa.base.files"
local influa = require "influa"
local stepped = require "tests.lua.hub.stepped"
local support = require "tests.support"

local hub, list = influa.hub, influa.list
local days, medians, months, submit = stepped.days, stepped.medians, stepped.months, stepped.submit

local DAYS = days("2023-11-01", 140) -- 2023-12-29 is the 59th, and 2024-02-26 the 118th

local function daily_task(changes)
  return stepped.task(list.merge({
    targets = { "day cases" },
    unit = "day",
    rounds = days("2023-12-30", 70),
    horizons = { -2, 0, 1, 2, 3 },
    ends = days("2023-12-28", 75),
  }, changes))
end

--- The mean absolute error of each target's medians.
local function errors_of(folder)
  local found = {}
  for _, board in ipairs(support.quietly(hub.score, { hub = folder, out = support.path("scores") }).boards) do
    if board.output_type == "median" then found[board.target] = board.rows[1].mae end
  end
  return found
end

describe("a daily target", function()
  it("gets every output type across a year's end and a leap day, and is scored and combined", function()
    local folder = stepped.clone({ daily_task() }, stepped.rising("day cases", DAYS))
    local rows, run = submit(folder, "2023-12-30")
    assert.same(
      { "2023-12-28 158", "2023-12-30 159", "2023-12-31 159", "2024-01-01 159", "2024-01-02 159" },
      medians(rows)
    )
    assert.same(
      { "cdf", "mean", "median", "pmf", "quantile", "sample" },
      list.sorted_unique(list.pluck(rows, "output_type"))
    )
    assert.equal("day", influa.load_run(run.reports[1]).data.time.unit)
    local leap = { "2024-02-25 217", "2024-02-27 218", "2024-02-28 218", "2024-02-29 218", "2024-03-01 218" }
    assert.same(leap, medians((submit(folder, "2024-02-27", { name = "c-d" }))))
    support.close(errors_of(folder)["day cases"], (0 + 1 + 2 + 3 + 4) / 5)
    submit(folder, "2024-02-27", { output_types = "median" })
    assert.same(leap, medians(support.quietly(hub.ensemble, { hub = folder }).submission.rows))
  end)

  it("is told by its end dates, and has them checked", function()
    local task = daily_task()
    task.target_metadata[1].time_unit = nil
    local folder = stepped.clone({ task }, stepped.rising("day cases", DAYS))
    local _, run = submit(folder, "2024-02-27", { output_types = "quantile" })
    files.write(run.paths[1], (files.read(run.paths[1]):gsub(",2,2024%-02%-29,", ",2,2024-03-01,")))
    local problems = support.quietly(hub.validate, run.paths[1], { hub = folder })
    support.contains(problems[1], "is not 2 days after the reference date; that is 2024-02-29")
  end)

  it("is backtested from each day's release", function()
    local lines = { "as_of,date,location,observation" }
    for i, date in ipairs(DAYS) do
      table.insert(lines, ("%s,%s,north,%d"):format(stepped.after(date, 2), date, i))
      table.insert(lines, ("%s,%s,north,%d"):format(stepped.after(date, 3), date, 100 + i))
    end
    local folder = stepped.clone({ daily_task { horizons = { 1 }, ends = days("2023-12-31", 70) } }, lines)
    local given = { hub = folder, name = "a-b", model = "persistence", from = "2024-02-28", to = "2024-02-29" }
    local run = support.quietly(hub.backtest, given)
    assert.same({ "2024-02-29 118" }, medians(run.submissions[1].rows))
    assert.same({ "2024-03-01 119" }, medians(run.submissions[2].rows))
  end)
end)

describe("a monthly target", function()
  local ROUNDS = { "2023-11-10", "2023-12-10", "2024-01-10" }
  local EXPECTED = { -- 2023-11 is the 47th month of the data
    start = { "2023-11-01 147", "2023-12-01 147", "2024-01-01 147", "2024-02-01 147" },
    ["end"] = { "2023-11-30 147", "2023-12-31 147", "2024-01-31 147", "2024-02-29 147" },
  }

  local function monthly_task(dated_by, changes)
    local task =
      { targets = { "cases" }, rounds = ROUNDS, horizons = { -1, 0, 1, 2 }, ends = months(2023, 10, 6, dated_by) }
    return stepped.task(list.merge(task, changes))
  end

  for hub_dating, data_dating in pairs { start = "end", ["end"] = "start" } do
    it(
      ("is dated by its %s, though the data's months are dated by their %s"):format(hub_dating, data_dating),
      function()
        local folder =
          stepped.clone({ monthly_task(hub_dating) }, stepped.rising("cases", months(2020, 1, 54, data_dating)))
        assert.same(EXPECTED[hub_dating], medians((submit(folder, "2023-12"))))
        support.close(errors_of(folder).cases, (0 + 1 + 2 + 3) / 4)
      end
    )
  end

  it("learns from the hub's lists that horizon 1 is the round's own month", function()
    local task = monthly_task("end", { horizons = { 1, 2, 3 }, ends = months(2023, 11, 5, "end") })
    local folder = stepped.clone({ task }, stepped.rising("cases", months(2020, 1, 54)))
    assert.same({ "2023-12-31 147", "2024-01-31 147", "2024-02-29 147" }, medians((submit(folder, "2023-12-10"))))
  end)

  it("is the sum of daily data, and sees no month that has not ended", function()
    local task =
      monthly_task("start", { horizons = { 0 }, rounds = { "2024-03-10" }, ends = { "2024-03-01" }, unit = "month" })
    local folder = stepped.clone({ task }, stepped.rising("cases", days("2023-01-01", 470)))
    local february = list.sum(list.range(100 + 365 + 31 + 1, 100 + 365 + 31 + 29))
    assert.same({ "2024-03-01 " .. february }, medians((submit(folder, "2024-03-10"))))
  end)

  it("has a peak, among the months that the hub lists", function()
    local peak = stepped.task { targets = { "peak month cases" }, rounds = ROUNDS }
    peak.task_ids.horizon = nil
    peak.output_type =
      { pmf = list.merge(peak.output_type.pmf, { output_type_id = { required = months(2023, 8, 4, "end") } }) }
    peak.target_metadata[1] = list.merge(peak.target_metadata[1], { is_step_ahead = false, target_type = "date" })
    local folder = stepped.clone({ monthly_task("end"), peak }, stepped.rising("cases", months(2020, 1, 54)))
    local rows = stepped.rows_with(submit(folder, "2023-12-10"), { output_type_id = "2023-11-30", location = "north" })
    assert.is_true(rows[1].value > 0.99)
  end)

  it("takes its releases from git", function()
    local folder = stepped.clone({ monthly_task("start") }, stepped.rising("cases", months(2020, 1, 46)))
    local function commit(date)
      local command = "cd '%s' && git init -q && git add -A && GIT_COMMITTER_DATE=%sT12:00:00 git -c user.name=a "
        .. "-c user.email=a@example.org commit -qm data"
      assert(os.execute(command:format(folder, date)))
    end
    commit("2023-11-08")
    local later = table.concat(stepped.rising("cases", months(2020, 1, 48)), "\n"):gsub(",146", ",999")
    files.write(folder .. "/target-data/time-series.csv", later)
    commit("2024-01-08")
    assert.equal(
      "2024-01-01 146",
      medians((submit(folder, "2023-12-10", { output_types = "median", targets = "cases" })))[3]
    )
  end)
end)

describe("a hub that mixes steps", function()
  local ROUNDS = days("2024-02-20", 3, 7) -- Tuesdays
  local TASKS = {
    daily_task { rounds = ROUNDS, horizons = { 1, 2 }, ends = days("2024-02-21", 16) },
    stepped.task { -- its weeks end on Fridays
      targets = { "wk cases" },
      unit = "week",
      rounds = ROUNDS,
      horizons = { 0, 1 },
      ends = days("2024-02-23", 4, 7),
    },
  }
  local WEEK = list.sum(list.range(100 + 109, 100 + 115)) -- to 2024-02-23

  it("makes the hub's own weeks of the daily target's data, for forecasts and scores", function()
    local folder = stepped.clone(TASKS, stepped.rising("day cases", DAYS))
    local rows, run = submit(folder, "2024-02-27")
    assert.same({ "2024-02-28 218", "2024-02-29 218" }, medians(rows, "day cases"))
    assert.same({ "2024-03-01 " .. WEEK, "2024-03-08 " .. WEEK }, medians(rows, "wk cases"))
    assert.equal(2, #run.reports)
    assert.same({ ["day cases"] = (2 + 3) / 2, ["wk cases"] = (49 + 98) / 2 }, errors_of(folder))
  end)

  it("averages the days if it is asked to, and leaves the daily target daily", function()
    local folder = stepped.clone(TASKS, stepped.rising("day cases", DAYS))
    local rows = submit(folder, "2024-02-27", { reading = { aggregate = "mean" } })
    assert.same({ "2024-03-01 212", "2024-03-08 212" }, medians(rows, "wk cases"))
    assert.equal("2024-02-28 218", medians(rows, "day cases")[1])
  end)
end)
