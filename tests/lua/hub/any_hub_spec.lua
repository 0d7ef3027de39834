local files = require "influa.base.files"
local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local support = require "tests.support"

local contains, fails, run = support.contains, support.fails, support.influa
local hub, list, weeks = influa.hub, influa.list, influa.weeks

local ROUND = invented.ROUND
local HEADER = "issued,outcome,weeks_ahead,week_ending,area,output_type,output_type_id,value\n"

local function forecast(folder, given)
  local usual = { hub = folder, reference_date = ROUND, model = "persistence" }
  local made, warnings = support.quietly(hub.forecast, list.merge(usual, given))
  return made.csv, warnings
end

local function task_of(tasks) return tasks.rounds[1].model_tasks[1] end

--- Quantiles for the north at horizons 2 and 3, which come out as 101 + 1 and 101 + 2.
local function quantiles(low, middle, high)
  local lines = { HEADER }
  for horizon, date in pairs { [2] = "2024-02-11", [3] = "2024-02-18" } do
    for level, value in pairs { ["0.125"] = low, ["0.5"] = middle, ["0.875"] = high } do
      table.insert(lines, ("%s,cases,%d,%s,north,quantile,%s,%g\n"):format(ROUND, horizon, date, level, value))
    end
  end
  return table.concat(lines)
end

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
    fails("(the last was 2024-02-19); name one with --reference-date", hub.forecast, { hub = invented.clone() })
    local tasks = invented.tasks()
    tasks.rounds[1].submissions_due["end"] = hub.open(invented.clone()):today() - weeks.parse("2024-02-19") + 1
    local made = support.quietly(hub.forecast, { hub = invented.clone(tasks), model = "persistence" })
    assert.equal("2024-02-19", made.reference_date)
    contains(made.csv, ",1,2024-02-18,north,quantile,0.5,102\n") -- a deadline so late shows no later week
  end)

  it("learns what a horizon means from accepted files when the lists do not tell, or else asks", function()
    local tasks = invented.tasks()
    table.remove(task_of(tasks).task_ids.week_ending.optional)
    fails("--horizon-zero=-1 for 2024-02-04", hub.forecast, { hub = invented.clone(tasks), reference_date = ROUND })
    local expected = forecast(invented.clone())
    assert.equal(expected, (forecast(invented.clone(tasks), { horizon_zero = -8 })))
    local accepted = { ["model-output/x-y/2024-02-05-x-y.csv"] = quantiles(1, 2, 3) }
    assert.equal(expected, (forecast(invented.clone(tasks, accepted))))
  end)

  it("forecasts each value of another column that the data have, and asks for one that they lack", function()
    local tasks = invented.tasks()
    task_of(tasks).task_ids.age = { optional = { "young", "old" } }
    task_of(tasks).output_type.sample.output_type_id_params.compound_taskid_set = { "area", "age" }
    fails("--task 'age=young'", hub.forecast, { hub = invented.clone(tasks), reference_date = ROUND })
    contains(forecast(invented.clone(tasks), { task_values = { age = "old" } }), ",north,old,quantile,0.5,100\n")
    local young = invented.cases("2024-03-10"):gsub("\n", "\nyoung,")
    local old = young:match("\n.*"):gsub("young", "old"):gsub("\n[^\n]*South[^\n]*", "")
    local folder = invented.clone(tasks, { ["target-data/time-series.csv"] = "age," .. young .. old })
    local csv = forecast(folder)
    contains(csv, ",south,young,quantile,0.5,200\n")
    contains(csv, ",north,old,quantile,0.5,100\n")
    assert.same({}, (support.quietly(hub.validate, support.path("a-b/2024-02-05-a-b.csv", csv), { hub = folder })))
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

describe("validation in any hub", function()
  local folder = invented.clone()
  local good = forecast(folder)

  local function verdict(content, name, clone)
    local path = support.path(name or "a-b/2024-02-05-a-b.csv", content)
    local problems, warnings = support.quietly(hub.validate, path, { hub = clone or folder })
    return table.concat(problems, "\n"), warnings
  end

  it("only warns of missing metadata, a passed deadline, or an end date that the hub does not check", function()
    local problems, warnings = verdict("\u{FEFF}" .. quantiles(1, 2, 3):gsub("02%-11", "02-25"):gsub("\n", "\r\n"))
    assert.equal("", problems)
    contains(warnings, "there is no model-metadata/a-b.yml")
    contains(warnings, "has passed")
    contains(warnings, "week_ending 2024-02-25 is not 2 weeks after the week of horizon 0; that is 2024-02-11")
  end)

  local BREACHES = { -- the message, and the pattern and replacement that cause it wherever they match
    { "separated by commas, not semicolons", ",", ";" },
    { "must be UTF-8", ".", "%0\0" },
    { "area ' north' is not allowed for 'cases'; did you mean 'north'?", ",north", ", north" },
    { "weeks_ahead '2.0' is not allowed", "cases,2,", "cases,2.0," },
    { "is not the file's", "\n$", "\n,,,,,,,\n" },
    { "for south at horizon 3 lacks its required quantile rows", "[^\n]*,3,[^\n]*south,quantile[^\n]*\n", "" },
    { "the chances fall at 1000000", "1000000,1\n", "1000000,0\n" },
    { "has 9 samples, not 10 to 20", "[^\n]*north,sample,[12]%d,[^\n]*\n", "" },
    { "has 19 samples, but the first has 20", "[^\n]*sample,40,[^\n]*\n", "" },
    { "'x1' cannot be a sample's id", "sample,1,", "sample,x1," },
    { "the same at every weeks_ahead", "(,(%d),[%d-]+,%a+,sample,)", "%1%200" },
    { "has other values of weeks_ahead", "[^\n]*,4,[^\n]*south,sample[^\n]*\n", "" },
  }
  for _, breach in ipairs(BREACHES) do
    it(
      "refuses a file when: " .. breach[1],
      function() contains(verdict(good:gsub(breach[2], breach[3]) .. ""), breach[1]) end
    )
  end

  it("refuses a round or a format that the hub lacks", function()
    contains(verdict(good, "a-b/2024-02-06-a-b.csv"), "no round 2024-02-06; the nearest is 2024-02-05 or 2024-02-12")
    contains(verdict(good, "a-b/2024-02-05-a-b.parquet"), "takes only csv files")
  end)

  it("accepts a row of either of two tasks, but no sample id that is in both", function()
    local tasks = invented.tasks()
    tasks.rounds[1].model_tasks[2] = task_of(invented.tasks())
    tasks.rounds[1].model_tasks[2].task_ids.area.optional = { "east" }
    local two = invented.clone(tasks)
    assert.equal("", (verdict(good:gsub("south", "east") .. "", nil, two)))
    local twice = good .. good:match("\n(.*)"):gsub("[^\n]*south[^\n]*\n", ""):gsub("north", "east")
    contains(verdict(twice, nil, two), "sample id '1' is used for both")
  end)

  it("checks metadata against the schema, which the template meets once it is filled in", function()
    local function problems(content)
      return table.concat(support.quietly(hub.validate, support.path("a-b.yml", content), { hub = folder }), "\n")
    end
    local template = hub.metadata("a-b", "ridge", folder)
    assert.equal("a-b.yml: contact[1].email is not a valid email", problems(template))
    local filled = template:gsub('""', "team@example.org")
    assert.equal("", problems(filled))
    contains(problems(filled .. "kinds: 1\n"), "may not have kinds; did you mean 'kind'?")
    contains(problems(filled:gsub("is_joint[^\n]*", "") .. ""), "lacks is_joint")
    contains(problems(filled:gsub('"primary"', "first") .. ""), "kind must be one of primary, other")
    contains(problems(filled:gsub('"b"', "c d") .. ""), "model_abbr does not match")
    contains(problems(filled:gsub('"b"', "c") .. ""), "says that it is of a-c")
    contains(problems("a: [1"), "invalid YAML")
  end)
end)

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
    fails("unknown baseline 'high'", hub.score, { hub = folder, baseline = "high" })
    fails("no place 'west'", hub.score, { hub = folder, places = "west" })
  end)

  it("scores categories by the hub's own table of answers", function()
    local tasks = invented.tasks()
    task_of(tasks).output_type = { pmf = { output_type_id = { required = { "low", "mid", "high" } }, value = {} } }
    task_of(tasks).target_metadata[1].target_type = "ordinal"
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

support.with_data(it, pending, "every accepted submission of the real hubs is valid #slow", function()
  local count = 0
  for _, name in ipairs { "canada-rvdss", "flusight", "metrocast", "respicast", "us-covid" } do
    local clone = hub.open(support.DATA .. "/hub-configs/" .. name)
    for _, file in ipairs((require("influa.hub.layout").submissions(clone.folder, clone))) do
      assert.same({}, (support.quietly(hub.validate, file.path, { hub = clone })), file.path)
      count = count + 1
    end
  end
  assert.equal(17, count)
end)
