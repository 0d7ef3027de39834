local files = require "influa.base.files"
local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local support = require "tests.support"

local contains, refuses, run = support.contains, support.refuses, support.influa
local hub, weeks = influa.hub, influa.weeks
local forecast, quantiles, task_of = invented.forecast, invented.quantiles, invented.task_of

local HEADER, ROUND = invented.HEADER, invented.ROUND

describe("the weekly job in any hub", function()
  it("writes a valid submission with the hub's own columns, weeks, levels and types, and a report", function()
    local folder = invented.clone()
    local status, path, warnings = run {
      "hub",
      "forecast",
      "--hub",
      folder,
      "--name",
      "a-b",
      "--reference-date",
      ROUND,
      "--models",
      "persistence",
    }
    assert.equal(0, status, warnings)
    assert.equal(folder .. "/model-output/a-b/2024-02-05-a-b.csv\n", path)
    local csv = files.read(path:sub(1, -2))
    contains(csv, HEADER)
    contains(csv, "\n2024-02-05,cases,1,2024-02-04,north,quantile,0.5,100\n") -- 2024-02-04 was not out yet
    contains(csv, "\n2024-02-05,cases,4,2024-02-25,south,cdf,1000000,1\n")
    contains(csv, ",south,mean,NA,")
    contains(csv, ",south,sample,40,")
    contains(warnings, "a-b.csv: valid")
    contains(warnings, "no earlier release in an as_of column or git history")
    contains(warnings, "the deadline, 2024-02-05, has passed")
    contains(files.read(folder .. "/influa-reports/2024-02-05-a-b/report.html"), "Invented /* hub */")
    assert.equal("*\n", files.read(folder .. "/influa-reports/.gitignore"))
  end)

  it("takes the round that is open, or names the option", function()
    local problem = refuses("no_open_round", hub.forecast, { hub = invented.clone() })
    contains(problem, "(the last was 2024-02-19); name one with --reference-date")
    local tasks = invented.tasks()
    tasks.rounds[1].submissions_due["end"] = hub.open(invented.clone()):today() - weeks.parse("2024-02-19") + 1
    local made = support.quietly(hub.forecast, { hub = invented.clone(tasks), model = "persistence" })
    assert.equal("2024-02-19", made.reference_date)
    contains(made.csv, ",1,2024-02-18,north,quantile,0.5,102\n") -- a deadline so late shows no later week
  end)

  it("learns what a horizon means from accepted files when the lists do not tell, or else asks", function()
    local tasks = invented.tasks()
    table.remove(task_of(tasks).task_ids.week_ending.optional)
    contains(refuses("nothing_to_submit", forecast, invented.clone(tasks)), "--horizon-zero=-1 for 2024-02-04")
    local expected = forecast(invented.clone())
    assert.equal(expected, (forecast(invented.clone(tasks), { horizon_zero = -8 })))
    local accepted = { ["model-output/x-y/2024-02-05-x-y.csv"] = quantiles(1, 2, 3) }
    assert.equal(expected, (forecast(invented.clone(tasks, accepted))))
  end)

  it("forecasts each value of another column that the data have, and asks for one that they lack", function()
    local tasks = invented.tasks()
    task_of(tasks).task_ids.age = { optional = { "young", "old" } }
    task_of(tasks).output_type.sample.output_type_id_params.compound_taskid_set = { "area", "age" }
    contains(refuses("nothing_to_submit", forecast, invented.clone(tasks)), "--task 'age=young'")
    contains(forecast(invented.clone(tasks), { task_values = { age = "old" } }), ",north,old,quantile,0.5,100\n")
    local young = invented.cases("2024-03-10"):gsub("\n", "\nyoung,")
    local old = young:match("\n.*"):gsub("young", "old"):gsub("\n[^\n]*South[^\n]*", "")
    local folder = invented.clone(tasks, { ["target-data/time-series.csv"] = "age," .. young .. old })
    local csv = forecast(folder)
    contains(csv, ",south,young,quantile,0.5,200\n")
    contains(csv, ",north,old,quantile,0.5,100\n")
    assert.same({}, (support.quietly(hub.validate, support.path("a-b/2024-02-05-a-b.csv", csv), { hub = folder })))
  end)

  it("says that it needs weekly data when it is given monthly ones", function()
    local monthly =
      influa.panel { values = influa.tensor.range(1, 60), start = "2019-02-01", step = "month", locations = "north" }
    local problem = refuses("wrong_time_step", forecast, invented.clone(), { data = monthly })
    contains(problem, "the hub needs weekly data, but these are monthly")
  end)

  it("writes Parquet for a hub that takes nothing else", function()
    local folder = invented.clone(nil, { ["hub-config/admin.json"] = '{ "file_format": ["parquet"] }' })
    local status, path, warnings = run {
      "hub",
      "forecast",
      "--hub",
      folder,
      "--name",
      "a-b",
      "--reference-date",
      ROUND,
      "--models",
      "persistence",
    }
    assert.equal(0, status, warnings)
    contains(path, "2024-02-05-a-b.parquet")
    assert.equal("2024-02-04", influa.read_rows(path:sub(1, -2))[1].week_ending)
  end)

  it("refuses a name that is too long for this hub, before any work", function()
    local status, _, problem = run {
      "hub",
      "forecast",
      "--hub",
      invented.clone(),
      "--name",
      "sixsix-b",
      "--reference-date",
      ROUND,
    }
    assert.equal(2, status)
    contains(problem, "at most 5 characters")
  end)

  it("sees each round's data as git had them by its deadline", function()
    local folder = invented.clone()
    local function commit(date, content)
      files.write(folder .. "/target-data/cases.csv", content)
      local git = "git -c user.name=test -c user.email=test@example.org -c commit.gpgsign=false"
      local script = "git init -q . && git add . && GIT_COMMITTER_DATE=%sT12:00Z %s commit -qm data"
      support.shell(folder, script:format(date, git))
    end
    for day = weeks.parse("2024-01-07"), weeks.parse("2024-02-11"), 7 do
      commit(weeks.date(day + 5), invented.cases(weeks.date(day), 0.8))
    end
    local csv, warnings = forecast(folder)
    contains(warnings, "from the clone's git history (6 releases)")
    contains(csv, ",north,quantile,0.5,80\n")
    local corrected = forecast(folder, { model = influa.models.quantile_linear { calibrate = false, borrow = false } })
    assert.is_true(tonumber(corrected:match(",1,2024%-02%-04,north,quantile,0%.5,([%d.]+)")) > 92)
  end)
end)
