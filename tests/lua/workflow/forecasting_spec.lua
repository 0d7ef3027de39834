local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local support = require "tests.support"

local list = influa.list

describe("the option out", function()
  local panel = support.panel(40, 1)
  local QUICK = { data = panel, models = "persistence", horizon = 1 }

  it("writes the run folder with the report's options and the warnings of reading", function()
    local path, folder = support.path("cases.csv", panel:to_csv()), support.path("run")
    local function read() return influa.read(path, { aggregate = "sum" }) end
    local settings = list.merge(QUICK, { data = read, out = folder, report = { title = "Mine", recent = 0 } })
    local result = support.warns("unused_option", influa.forecast, settings)
    assert.equal(result:to_csv(), files.read(folder .. "/forecasts.csv"))
    support.contains(files.read(folder .. "/report.html"), "<h1>Mine</h1>")
    local warning = json.decode(files.read(folder .. "/run.json")).warnings[1]
    assert.same({ "data", "unused_option" }, { warning.model, warning.code })
  end)

  it("resumes its own run, and keeps no later run's tasks", function()
    local settings = list.merge(QUICK, { from = 37, out = support.path("run") })
    local first = support.is_silent(influa.backtest, settings)
    assert.equal(first:to_csv(), support.warns("resumed", influa.backtest, settings):to_csv())
    support.is_silent(influa.backtest, list.merge(QUICK, { from = 37 }))
  end)

  it("refuses a file in the way, or a wrong option of the report, before the data are read", function()
    local folder = support.path("spread.csv", "mine"):match("^(.*)/")
    local settings = list.merge(QUICK, { data = error, out = folder })
    support.refuses("would_overwrite", influa.backtest, list.merge(settings, { seeds = 2 }))
    support.refuses("unknown_option", influa.forecast, list.merge(settings, { report = { titel = "Mine" } }))
  end)

  it(
    "is needed for the options of the report",
    function() support.warns("unused_option", influa.forecast, list.merge(QUICK, { report = { title = "Mine" } })) end
  )
end)
