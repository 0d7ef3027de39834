-- --set, --define and `influa models`.
local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local support = require "tests.support"

local contains, list, run = support.contains, influa.list, support.influa

local DATA = support.path("data.csv", support.panel(70, 2):with({ locations = { "01", "02" } }):to_csv())
local MINE = support.path(
  "my model.lua",
  [[
  local influa = require "influa"
  influa.define {
    name = "mine",
    about = "Always the same.",
    options = { level = influa.options.number(1):means "What it forecasts." },
    fit = function() return {} end,
    predict = function(_, panel, options)
      return influa.tensor.full({ #panel.locations, #options.horizons }, options.level)
    end,
  }
]]
)

describe("--set", function()
  it("gives numbers, lists, words and tables to every model that has the option, or to one", function()
    local folder = support.path("run")
    local status, _, problems = run {
      "forecast",
      DATA,
      "--models",
      "ridge,mlp,persistence",
      "--no-quantiles",
      "--out",
      folder,
      "--set",
      "mlp.window=5",
      "--set",
      "window=3",
      "--set",
      "hidden=4,2",
      "--set",
      "epochs=1",
      "--set",
      "ridge.transform={{root, degree = 4}}",
      "--set",
      "shuffle=false",
    }
    assert.equal(0, status, problems)
    local ridge, mlp = table.unpack(list.pluck(json.decode(files.read(folder .. "/run.json")).models, "options"))
    assert.same({ 3, 5, { 4, 2 }, false }, { ridge.window, mlp.window, mlp.hidden, mlp.shuffle })
    contains(json.encode(ridge.transform), "degree")
  end)

  local MISTAKES = {
    windw = "NAME=VALUE",
    ["windw=3"] = "did you mean 'window'",
    ["lstm.window=3"] = "not among the --models",
    ["window=many"] = "must be a whole number",
    ["horizon=2"] = "use --horizon",
  }
  for typed, message in pairs(MISTAKES) do
    it("refuses " .. typed, function()
      local status, output, problems = run { "forecast", DATA, "--models", "ridge", "--set", typed }
      assert.same({ 2, "" }, { status, output })
      contains(problems, message)
    end)
  end
end)

describe("--define", function()
  local own = { "--define", MINE, "--models", "mine", "--set", "level=4321" }

  it("serves forecast, backtest and hub #slow", function()
    contains(select(2, run(list.concat({ "forecast", DATA }, own))), "4321")
    contains(select(2, run(list.concat({ "backtest", DATA, "--jobs", "2", "--seeds", "2" }, own))), "Over all 2")
    local folder = support.path("hub")
    local hub = { "hub", "forecast", DATA, "--reference-date", "2016-05-14", "--name", "team-mine", "--out", folder }
    local status, _, problems = run(list.concat(hub, own))
    assert.equal(0, status, problems)
    contains(files.read(folder .. "/model-output/team-mine/2016-05-14-team-mine.csv"), ",4321")

    local scores = support.path("scores")
    status, _, problems = run { "hub", "score", folder, "--truth", DATA, "--out", scores }
    assert.equal(1, status, problems) -- nothing has happened yet
    local truth = support.path("truth.csv", support.panel(80, 2):with({ locations = { "01", "02" } }):to_csv())
    assert.equal(0, (run { "hub", "score", folder, "--truth", truth, "--out", scores }))
    assert.equal("team-mine", influa.load_run(scores).forecasts[1].model)
  end)
end)

describe("influa models", function()
  it("lists the models, and explains one's options", function()
    local _, all = run { "models", "--define", MINE }
    contains(all, "Always the same.")
    contains(all, "seasonal_naive")
    contains(select(2, run { "models", "mine", "--define", MINE }), "What it forecasts.")
    contains(select(3, run { "models", "lsmt" }), "did you mean 'lstm'")
  end)
end)
