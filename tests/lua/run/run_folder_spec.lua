local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local support = require "tests.support"

local list, refuses = influa.list, support.refuses

local PANEL = support.panel(60, 2)
local QUICK = { recent = 0, peak = false }
local FORECAST = influa.forecast { data = PANEL, models = "persistence", horizon = 1 }
local BACKTEST = influa.backtest { data = PANEL, models = "persistence", horizon = 1, from = 57, seeds = 2 }

local function written(result)
  local folder = support.path("run")
  influa.write(result, folder, QUICK)
  return folder
end

describe("writing a run folder", function()
  it("lists every other file with its checksum", function()
    local folder = written(BACKTEST)
    local record = json.decode(files.read(folder .. "/run.json"))
    assert.equal(3, record.format_version)
    assert.same(files.list(folder), list.sorted_unique(list.concat(list.keys(record.files), { "run.json" })))
    assert.equal(files.checksum(files.read(folder .. "/spread.csv")), record.files["spread.csv"])
  end)

  it("refuses any file in the way, and writes nothing", function()
    for _, name in ipairs { "forecasts.csv", "scores.csv", "run.json", "forecasts-seed-2.csv" } do
      local path = support.path(name, '{"format_version": 1}')
      local folder = path:match("^(.*)/")
      support.contains(refuses("would_overwrite", influa.write, BACKTEST, folder), path)
      assert.same({ { name }, '{"format_version": 1}' }, { files.list(folder), files.read(path) })
    end
  end)

  it("refuses a file of an earlier run that has been changed, run.json included", function()
    for _, name in ipairs { "report.html", "run.json" } do
      local folder = written(FORECAST)
      local path = folder .. "/" .. name
      files.write(path, files.read(path) .. " ")
      support.contains(refuses("would_overwrite", influa.write, FORECAST, folder), path)
    end
  end)

  it("removes an earlier run's other files, but not a changed one or the user's", function()
    local folder = written(BACKTEST)
    files.write(folder .. "/spread.csv", "edited")
    files.write(folder .. "/forecasts-seed-9.csv", "mine")
    support.warns("stale_file", influa.write, FORECAST, folder, QUICK)
    assert.is_nil(files.kind(folder .. "/scores.csv") or files.kind(folder .. "/forecasts-seed-2.csv"))
    assert.equal("edited", files.read(folder .. "/spread.csv"))
    assert.equal("mine", files.read(folder .. "/forecasts-seed-9.csv"))
  end)

  it("takes more files, which the next run may replace", function()
    local folder = support.path("run")
    for _, content in ipairs { "first", "second" } do
      influa.write(FORECAST, folder, list.merge(QUICK, { files = { ["notes.txt"] = content } }))
      assert.equal(content, files.read(folder .. "/notes.txt"))
    end
    for _, name in ipairs { "../notes.txt", "summary.csv" } do
      refuses("bad_option", influa.write, FORECAST, folder, list.merge(QUICK, { files = { [name] = "" } }))
    end
  end)

  it("stores no daily values behind weekly sums", function()
    local lines = list.map(list.range(0, 139), function(day) return influa.weeks.date(19729 + day) .. ",1" end)
    local data = support.read("date,value\n" .. table.concat(lines, "\n"), { aggregate = "sum" })
    assert.is_not_nil(data.trailing)
    local result = support.quietly(influa.forecast, { data = data, models = "persistence", quantiles = false })
    assert.is_nil(influa.load_run(written(result)).data.trailing)
  end)
end)

describe("load_run", function()
  it("gives back a result that scores, compares and can be written over its own folder", function()
    local data = PANEL:with { locations = { "=1+1", "01" } }
    local result = influa.backtest { data = data, models = { "persistence", "ridge" }, horizon = 1, seeds = 2 }
    local folder = written(result)
    local forecasts = files.read(folder .. "/forecasts.csv")
    local loaded = support.is_silent(influa.load_run, folder)
    assert.equal(tostring(result), tostring(loaded))
    support.close(result:compare("ridge", "persistence")[1].p, loaded:compare("ridge", "persistence")[1].p, 1e-6)
    support.close(result:score({ "mase" })[1].mase, loaded:score({ "mase" })[1].mase, 1e-8)
    support.is_silent(influa.write, loaded, folder)
    assert.equal(forecasts, files.read(folder .. "/forecasts.csv"))
  end)

  it("keeps the calendar and the variable", function()
    local data = influa.panel { values = PANEL.values, start = "2015-01-01", step = "month", kind = "percent" }
    local result = influa.forecast { data = data, models = "persistence", horizon = 2 }
    local loaded = influa.load_run(written(result)):forecast("persistence")
    assert.same({ "month", "percent", 100 }, { loaded.time.unit, loaded.variable.kind, loaded.variable.upper })
    support.contains(loaded:to_csv(), ",2019-12-01,2,2020-02-01,")
  end)

  it("warns of any file of forecasts that has lost its last line", function()
    for _, name in ipairs { "forecasts.csv", "forecasts-seed-2.csv" } do
      local folder = written(BACKTEST)
      local path = folder .. "/" .. name
      files.write(path, files.read(path):match("^(.*\n).+\n$"))
      local _, warning = support.warns("damaged_file", influa.load_run, folder)
      support.contains(warning.message, path)
    end
  end)

  it("refuses damaged data, and folders that it cannot know", function()
    local folder = written(FORECAST)
    local path = folder .. "/data.safetensors"
    files.write(path, files.read(path):sub(1, -9) .. "12345678")
    refuses("damaged_file", influa.load_run, folder)
    refuses("cannot_read", influa.load_run, support.folder())
    local later = support.path("run.json", '{"format_version": 99}'):match("^(.*)/")
    support.contains(refuses("unsupported_format", influa.load_run, later), "format version 99")
  end)
end)

describe("a run folder with keys", function()
  local keys = { age = { " 007", "=1,2", " 007", "=1,2" }, target = { "cases", "cases", "deaths", "deaths" } }

  for _, step in ipairs { "day", "week", "month" } do
    it("has them after the usual columns, and loads back whole, by the " .. step, function()
      local data = influa
        .panel({
          values = support.panel(30, 4).values:round(),
          start = "2024-01-01",
          step = step,
          locations = { "01", "01", "01", "01" },
          keys = keys,
        })
        :with_totals { over = "age" }
      local first, second = support.path("first"), support.path("second")
      local result =
        influa.backtest { data = data, models = "persistence", horizon = 2, from = 24, every = 2, seeds = 2 }
      support.quietly(influa.write, result, first)
      local loaded = support.is_silent(influa.load_run, first)
      assert.same(data.series_info, loaded.forecasts[1].series_info)
      support.quietly(influa.write, loaded, second)
      local usual =
        { ["forecasts.csv"] = "value,truth", ["forecasts-seed-2.csv"] = "value,truth", ["scores.csv"] = "n,zeros" }
      usual["summary.csv"] = step == "day" and "weekly_mean_upper_95" or "peak_upper_95"
      for name, last_columns in pairs(usual) do
        assert.truthy(files.read(first .. "/" .. name):find("^model,[^\n]*," .. last_columns .. ",age,target\n"), name)
        support.contains(files.read(first .. "/" .. name), ',"\'=1,2",deaths\n')
      end
      for _, name in ipairs { "forecasts.csv", "forecasts-seed-2.csv", "data.safetensors" } do
        assert.equal(files.read(first .. "/" .. name), files.read(second .. "/" .. name), name)
      end
    end)
  end
end)
