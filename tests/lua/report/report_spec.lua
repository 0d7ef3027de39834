local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local support = require "tests.support"

describe("a run folder", function()
  local marker = support.path("ran")
  local hostile = { "<b>x</b>", "=1+1", "`touch '" .. marker .. "'`", "'; system('false'); '\"\\", "100%s\nreset" }
  local panel = support.panel(60, 5):with { locations = hostile, variables = { "<script>" } }
  local folder = support.path("run")

  it("holds four files, in which users' text stays text", function()
    influa.write(influa.backtest { data = panel, models = { "persistence", ["<i>"] = "ridge" } }, folder)
    assert.same({ "forecasts.csv", "report.html", "run.json", "scores.csv" }, files.list(folder))
    local page = files.read(folder .. "/report.html")
    for _, raw in ipairs { "<b>", "<script", "<i>" } do assert.is_nil(page:find(raw, 1, true)) end
    support.contains(page, "&lt;b&gt;x&lt;/b&gt;")
    support.contains(page, "below the best baseline")
    support.contains(files.read(folder .. "/forecasts.csv"), "\npersistence,'=1+1,")
    assert.is_nil(files.kind(marker))
    assert.equal(influa.version, json.decode(files.read(folder .. "/run.json")).version)
  end)

  it("loses an earlier run's scores when there is no truth", function()
    files.write(folder .. "/scores.csv", "old")
    influa.write(influa.forecast { data = panel, models = "persistence" }, folder)
    assert.same({ "forecasts.csv", "report.html", "run.json" }, files.list(folder))
  end)
end)
