local commands = require "tests.support.commands"
local influa = require "influa"
local support = require "tests.support"

local WEEKLY = support.path("weekly data.csv", support.panel(80, 2):to_csv())

describe("influa", function()
  it("has help and a version everywhere", function()
    local names = { "demo", "inspect", "data", "convert", "forecast", "backtest", "hub", "reproduce", "run" }
    local _, overview = support.influa { "--help" }
    for _, command in ipairs(names) do
      support.contains(overview, "  " .. command)
      local _, usage = support.influa { command, "--help" }
      support.contains(usage, "Usage: influa " .. command)
      assert.same({ 0, "influa " .. influa.version .. "\n", "" }, { support.influa { command, "--version" } })
    end
  end)

  local WORDS_ONLY = support.path("words.csv", "date,note\n2024-01-06,hello\n")
  local SHORT = support.path("short.csv", support.panel(5, 1):to_csv())
  local MISTAKES = {
    { status = 1, message = "cannot read missing.csv", words = { "forecast", "missing.csv" } },
    { status = 1, message = "no column of numbers", words = { "forecast", WORDS_ONLY } },
    { status = 1, message = "too few weeks", words = { "forecast", SHORT, "--models", "lstm" } },
    { status = 2, message = "did you mean 'forecast'?", words = { "forcast" } },
    { status = 2, message = "unknown option '--horizn'", words = { "forecast", WEEKLY, "--horizn", "3" } },
    { status = 2, message = "--horizon must be a whole number", words = { "forecast", WEEKLY, "--horizon", "0" } },
    { status = 2, message = "--seed must be a whole number", words = { "forecast", WEEKLY, "--seed", "1e3" } },
    { status = 2, message = "did you mean 'lstm'?", words = { "forecast", WEEKLY, "--models", "lsmt" } },
    { status = 2, message = "neither a date", words = { "backtest", WEEKLY, "--from", "soon" } },
    { status = 2, message = "zhang2018", words = { "reproduce", "zhang" } },
  }
  for _, mistake in ipairs(MISTAKES) do
    it("exits with one message and no output for: " .. mistake.message, function()
      local folder = support.folder()
      local status, output, problems =
        support.influa(influa.list.concat(mistake.words, { "--out", folder .. "/new/out" }))
      assert.same({ mistake.status, "", 1 }, { status, output, commands.line_count(problems) })
      support.contains(problems, mistake.message)
      assert.equal("", commands.contents_of(folder))
    end)
  end

  for level, last_place in pairs { national = "National", states = "Wyoming" } do
    support.with_data(it, pending, "forecasts FluView's " .. level .. " export with an LSTM #slow", function()
      local path = support.DATA .. "/ilinet-" .. level .. "/ILINet.csv"
      local status, output =
        support.influa { "forecast", path, "--models", "lstm", "--horizon", "4", "--set", "epochs=2" }
      assert.equal(0, status)
      support.contains(output, "2025-08-30")
      assert.is_truthy(output:find("\n" .. last_place .. " +%d%.%d"))
    end)
  end
end)
