local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local support = require "tests.support"

describe("a run folder", function()
  local marker = support.path("ran")
  local hostile = { "<b>x</b>", "=1+1", "`touch '" .. marker .. "'`", "'; system('false'); '\"\\", "100%s\nreset" }
  local panel = support.panel(60, 5):with { locations = hostile, variables = { "<script>" } }
  local folder = support.path("run")

  it("holds six files, in which users' text stays text", function()
    influa.write(influa.backtest { data = panel, models = { "persistence", ["<i>"] = "ridge" } }, folder)
    local names = { "data.safetensors", "forecasts.csv", "report.html", "run.json", "scores.csv", "summary.csv" }
    assert.same(names, files.list(folder))
    support.contains(files.read(folder .. "/summary.csv"), "\npersistence,'=1+1,'=1+1,")
    local page = files.read(folder .. "/report.html")
    for _, raw in ipairs { "<b>", "<script", "<i>" } do
      assert.is_nil(page:find(raw, 1, true))
    end
    support.contains(page, "&lt;b&gt;x&lt;/b&gt;")
    support.contains(page, "below the best baseline")
    support.contains(files.read(folder .. "/forecasts.csv"), "\npersistence,'=1+1,")
    assert.is_nil(files.kind(marker))
    assert.equal(influa.version, json.decode(files.read(folder .. "/run.json")).version)
  end)

  it("loses an earlier run's scores when there is no truth", function()
    influa.write(influa.forecast { data = panel, models = "persistence" }, folder)
    assert.same({ "data.safetensors", "forecasts.csv", "report.html", "run.json", "summary.csv" }, files.list(folder))
  end)
end)

describe("a report that is written over its own data file", function()
  it("leaves a copy of the data, with a warning", function()
    local content = support.panel(30, 1):to_csv()
    local path = support.path("cases.csv", content)
    local result = influa.forecast { data = influa.read(path), models = "persistence", horizon = 1 }
    support.warns("input_replaced", influa.report, result, path, { recent = 0, peak = false })
    assert.equal(content, files.read(path .. ".1.bak"))
  end)
end)

describe("a report's option", function()
  local panel = support.panel(70, 2)
  local result = influa.backtest { data = panel, models = { "persistence", "seasonal_naive" }, from = 62 }
  local unscored = influa.forecast { data = panel, models = "persistence" }

  -- The page, and the warnings.
  local function report(of, given)
    local path = support.path("report.html")
    local _, warnings = support.quietly(influa.report, of, path, given)
    return files.read(path), warnings
  end

  it("metric may be one that the usual scores lack", function()
    local page, warnings = report(result, { metric = "log_wis" })
    local best = result:score({ "log_wis" }):sorted("log_wis")[1]
    support.contains(page, ("%s had the lowest error: LOG WIS %.3f"):format(best.model, best.log_wis))
    assert.equal("", warnings)
  end)

  it("metric ranks a correlation from the top, and coverage by its distance from the nominal", function()
    local scores = influa.rows({ "model", "horizon" }, { "pearson", "coverage_50" }, {
      { model = "persistence", horizon = 1, pearson = 0.2, coverage_50 = 0.55 },
      { model = "seasonal_naive", horizon = 1, pearson = 0.9, coverage_50 = 0.3 },
    })
    local page = report(result, { scores = scores, metric = "pearson" })
    support.contains(page, "seasonal_naive had the best score: PEARSON 0.900.")
    page = report(result, { scores = scores, metric = "coverage_50" })
    support.contains(page, "persistence had the best score: COVERAGE 50 0.550.")
  end)

  it("metric warns when it cannot be used, and the usual one stands in", function()
    local page, warnings = report(result, { metric = "rsme" })
    assert.equal("report: option 'metric' has no effect: there is no metric 'rsme'; did you mean 'rmse'?", warnings)
    support.contains(page, "the lowest error: WIS")
    local _
    _, warnings = report(result, { metric = "rmse", scores = result:score { "mae", by = "horizon" } })
    support.contains(warnings, "option 'metric' has no effect: the scores given have no 'rmse'")
    _, warnings = report(unscored, { metric = "rmse" })
    support.contains(warnings, "option 'metric' has no effect: nothing can be scored yet")
  end)

  it("metric warns of the models that have no value of it", function()
    local models = { "persistence", { "points", influa.models.persistence { quantiles = false } } }
    local mixed = influa.backtest { data = panel, models = models, from = 66 }
    local _, warnings = report(mixed, { metric = "wis" })
    assert.equal("report: the ranking leaves out points, for want of wis", warnings)
    local page
    page, warnings = report(mixed:only("points"), { metric = "wis" })
    assert.equal("report: option 'metric' has no effect: no model has a value of wis", warnings)
    support.contains(page, "points had MAE")
  end)

  it("scores fill the table by horizon too", function()
    local scores = influa.rows({ "model", "horizon" }, { "mae" }, {
      { model = "persistence", horizon = 1, mae = 111.5 },
      { model = "persistence", horizon = 2, mae = 333.5 },
    })
    local page = report(result, { scores = scores })
    support.contains(page, "persistence had MAE 222.5.")
    support.contains(page, '<td class="number">111.5</td><td class="number">333.5</td>')
    support.refuses("bad_option", influa.report, result, "-", { scores = result:score() })
  end)

  it("names warns of an entry that matches no place", function()
    local page, warnings = report(unscored, { names = { A = "Alpha", Bb = "Beta" } })
    support.contains(page, 'alt="Alpha: weekly values"')
    assert.equal("report: 'names' has entries that match no location (Bb); did you mean 'B'?", warnings)
  end)

  it("sections warns of what is not in its list, and refuses what it cannot show", function()
    local page, warnings = report(unscored, { sections = { "# First", [3] = "Third", note = "Named" } })
    support.contains(page, "<h2>First</h2>")
    assert.equal("report: 'sections' must be a list without gaps, so these were left out: 3, note", warnings)
    local problem = support.refuses("bad_argument", influa.report, unscored, "-", { sections = { "text", 7 } })
    support.contains(problem, "section 2")
  end)

  it("sections may be a lone figure", function()
    local page = report(unscored, { sections = influa.plot.series(panel, { title = "Alone" }) })
    support.contains(page, 'alt="Alone"')
  end)
end)
