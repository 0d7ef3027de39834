local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local support = require "tests.support"

local contains, list = support.contains, influa.list

local QUICK = " --models persistence --horizon 1 --no-peak --recent 0 --jobs 1 "

local function folder_with(panel) return support.path("cases.csv", panel:to_csv()):match("^(.*)/") end

describe("influa forecast --out", function()
  local panel = support.panel(40, 2)

  it("leaves its input alone, though a backtest would write a file of that name", function()
    local folder = folder_with(panel)
    support.shell(folder, "mv cases.csv scores.csv; influa forecast scores.csv --out ." .. QUICK)
    assert.equal(panel:to_csv(), files.read(folder .. "/scores.csv"))
  end)

  local AS_INPUT = " --time date --value median --location location"
  for name, source in pairs {
    ["by another spelling"] = "./run/../run/summary.csv",
    ["through a link"] = "link.csv",
    ["from standard input"] = "- <run/summary.csv",
  } do
    it("refuses to replace an earlier run's file that it reads " .. name .. " #slow", function()
      local folder = folder_with(panel)
      support.shell(
        folder,
        "influa forecast cases.csv --out run" .. QUICK .. "--horizon 8; ln -s run/summary.csv link.csv"
      )
      local before = files.read(folder .. "/run/summary.csv")
      local problems = support.shell(folder, "! influa forecast " .. source .. AS_INPUT .. QUICK .. "--out run 2>&1")
      contains(problems, "cannot write run/summary.csv: it is an input")
      assert.equal(before, files.read(folder .. "/run/summary.csv"))
    end)
  end

  it("writes the folder though nobody reads its output or its warnings #slow", function()
    for _, streams in ipairs { "2>&1 | true", ">&- 2>&- || true" } do
      local folder = folder_with(panel)
      support.shell(folder, "influa forecast cases.csv --aggregate sum --out run" .. QUICK .. streams)
      assert.equal(2, #support.is_silent(influa.load_run, folder .. "/run"):forecast("persistence").locations)
    end
  end)

  it("says in every output that a series has ended", function()
    local ended = support.edited(
      support.panel(90, 2),
      function(values) values:slice(1, 31):select(2, 2):assign(influa.tensor.NAN) end
    )
    local folder = folder_with(ended)
    local printed = support.shell(folder, "influa forecast cases.csv --out run" .. QUICK)
    contains(printed, "There is no forecast for B, whose last value is of 2015-08-01.")
    contains(files.read(folder .. "/run/report.html"), "No forecast is shown for B (silent since 1 Aug 2015).")
    assert.is_nil(files.read(folder .. "/run/forecasts.csv"):find(",B,"))
    local row = influa.read_rows(folder .. "/run/summary.csv")[2]
    assert.same({ "B", "2015-08-01", "" }, { row.location, row.latest_date, row.median })
    local warnings = json.decode(files.read(folder .. "/run/run.json")).warnings
    assert.equal("B", list.find(warnings, function(warning) return warning.code == "series_ended" end).fields.location)
  end)
end)

describe("influa forecast --label", function()
  it("changes no number, and draws no warning", function()
    local rising = influa.panel { values = 3 * influa.tensor.range(1, 32), start = "2020w01" }
    local folder, command = folder_with(rising), "influa forecast cases.csv --models ridge --jobs 1 2>&1"
    assert.equal(support.shell(folder, command), support.shell(folder, command .. " --label 'visits (10% sample)'"))
  end)
end)

local WEEKLY = support.path("weekly data.csv", support.panel(80, 2):to_csv())

describe("influa forecast", function()
  it("forecasts, and records how", function()
    local out = support.path("out")
    local status, output = support.influa {
      "forecast",
      WEEKLY,
      "--models",
      "persistence,ridge",
      "--horizon",
      "2",
      "--seed",
      "7",
      "--out",
      out,
    }
    assert.equal(0, status)
    support.contains(output, "Forecast by ridge from 2016-07-16")
    support.contains(files.read(out .. "/forecasts.csv"), "\nridge,B,2016-07-16,2,2016-07-30,,")
    local record = json.decode(files.read(out .. "/run.json"))
    assert.equal(7, record.seed)
    assert.equal(files.checksum(files.read(WEEKLY)), record.inputs[1].sha256)
  end)

  it("joins covariates, and nowcasts from those known after the origin", function()
    local values = influa.random.with_seed(1, influa.tensor.uniform, { 201 }) + 1
    local whole = influa.panel { values = values, start = "2015w01", locations = "B" }
    local data = support.path("data.csv", whole:slice(1, 200):to_csv())
    local as_searches = whole:to_csv():gsub("value", "flu")
    local searches = support.path("searches.csv", as_searches)
    local out = support.path("out")
    local status, _, warnings = support.influa {
      "forecast",
      data,
      "--models",
      "ar",
      "--horizon",
      "1",
      "--nowcast",
      searches .. ":flu",
      "--delay",
      "1",
      "--covariate",
      data,
      "--out",
      out,
    }
    assert.equal(0, status)
    assert.is_nil(warnings:find("no effect"))
    local point = files.read(out .. "/forecasts.csv"):match("ar,B,[^\n]*,,([^,]*)")
    support.close(whole:series("B")[-1], tonumber(point), 0.01)
    assert.equal(2, #json.decode(files.read(out .. "/run.json")).inputs) -- each file once
  end)
end)

describe("influa forecast --threshold", function()
  it("takes a level for each target, and refuses one that names nothing", function()
    local path = support.path("two.csv", "date,cases,deaths\n2024-01-06,50,1\n2024-01-13,70,3\n2024-01-20,60,2\n")
    local words = { "forecast", path, "--targets", "cases,deaths", "--models", "persistence", "--horizon", "1" }
    local function with_threshold(word) return support.influa(list.concat(words, { "--threshold", word })) end
    local _, output = with_threshold("cases=1,deaths=900")
    assert.truthy(output:find("cases +1.000 +1.000\n[^\n]*deaths +900.0 +0.000\n"), output)
    for _, wrong in ipairs { "births=5", "cases=x", "cases=5,7", "cases=1,cases=2" } do
      assert.is_true(with_threshold(wrong) > 0, wrong)
    end
  end)
end)
