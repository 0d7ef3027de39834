local influa = require "influa"
local simulated = require "tests.lua.hub.simulated"
local support = require "tests.support"

local list, run = influa.list, support.influa

local DATA, VISITS = simulated.admissions(), simulated.visits()
local NAME, DATE = "team-model", "2025-12-27"
local NO_VISITS = "'wk inc flu prop ed visits' is left out: there are no data for it; give them with --ed-visits or "
  .. "--data"

describe("influa hub forecast and backtest", function()
  local LOCATIONS = DATA:gsub("admissions%.csv$", "locations.csv")
  local FORECAST = { "forecast", "--reference-date", DATE }
  local BACKTEST = { "backtest", "--from", DATE, "--to", "2026-01-03" }

  --- The warnings, without the line that says where the report is.
  ---@param words string[]
  ---@return string
  local function warnings_of(words)
    local usual = { DATA, "--name", NAME, "--model", "persistence", "--out", support.path("hub") }
    local status, _, problems_shown = run(list.concat({ "hub" }, words, usual))
    assert.equal(0, status, problems_shown)
    local warnings = problems_shown:gsub("influa: wrote [^\n]*\n", "")
    return warnings
  end

  local UNUSED = {
    ["--ed-visits has no effect: ed-visits is not among the targets"] = {
      "--targets",
      "admissions",
      "--ed-visits",
      VISITS,
    },
    ["--locations has no effect: none of the targets needs populations"] = {
      "--targets",
      "ed-visits",
      "--ed-visits",
      VISITS,
      "--locations",
      LOCATIONS,
    },
    [NO_VISITS] = { "--targets", "admissions,ed-visits" },
    ["--models is given 2 times, and only the last has any effect"] = { "--models", "lstm" },
  }
  for _, warning in ipairs(list.keys(UNUSED)) do
    it("warn once: " .. warning, function()
      local expected = "influa: " .. warning .. "\n"
      assert.equal(expected, warnings_of(list.concat(FORECAST, UNUSED[warning])))
      assert.equal(expected, warnings_of(list.concat(BACKTEST, UNUSED[warning])))
    end)
  end

  it("replace the report that an earlier release wrote", function()
    local folder = support.folder()
    local command = "influa hub forecast '%s' --reference-date %s --name a-b --models persistence --out old"
    support.shell(folder, 'cp -r "$ROOT/tests/formats/2/forecast_run" old\n' .. command:format(DATA, DATE))
    assert.equal("a-b", influa.load_run(folder .. "/old").forecasts[1].model)
  end)

  it("raise no false alarm, with or without the other inputs", function()
    for _, command in ipairs { FORECAST, BACKTEST } do
      assert.equal("", warnings_of(command))
      assert.equal("", warnings_of(list.concat(command, { "--ed-visits", VISITS, "--locations", LOCATIONS })))
    end
  end)
end)
