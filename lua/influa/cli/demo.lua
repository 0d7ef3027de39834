--- `influa demo`
local arguments = require "influa.cli.arguments"
local influa = require "influa"
local output = require "influa.cli.output"
local running = require "influa.cli.running"

local TITLE = "Influenza in southern Germany (data: Robert Koch Institute)"

---@param words string[]
---@return integer status
return function(words)
  local parser = arguments.parser("demo", "Backtests and forecasts the bundled sample, and writes a report.")
  running.add_options(parser, "influa-demo")
  local parsed, typed = arguments.parse(parser, words)
  running.start(parsed, typed)
  local cases = influa.read("sample"):with { variables = { "influenza cases" } }
  local result = influa.backtest {
    data = cases,
    models = { "persistence", "seasonal_naive", "ridge", "lstm", "auto" },
    from = "2006w52",
    to = #cases, -- so the last forecast is of weeks that are not in the data
    refit = 52,
    seed = parsed.seed,
  }
  output(("%s\n\n%s\n\n%s"):format(TITLE, result, result:forecast("auto")))
  return running.finish(result, parsed, { title = TITLE })
end
