local arguments = require "influa.cli.arguments"
local finish = require "influa.cli.finish"
local influa = require "influa"

---@param words string[]
---@return integer status
return function(words)
  local parser = arguments.parser("demo", "Backtests and forecasts the bundled sample, and writes a report.")
  arguments.add_running(parser, "influa-demo")
  local parsed = arguments.parse(parser, words)
  local cases = influa.read("sample"):with { variables = { "influenza cases" } }
  -- The last origin is the last week, so its forecast is of weeks that are not in the data.
  local result = influa.backtest {
    data = cases, from = "2006w52", to = #cases, refit = 52, seed = parsed.seed,
    models = { "persistence", "seasonal_naive", "ridge", "lstm", "auto" },
  }
  local title = "Influenza in southern Germany (data: Robert Koch Institute)"
  arguments.output(("%s\n\n%s\n\n%s"):format(title, result, result:forecast("auto")))
  return finish(result, parsed, { title = title })
end
