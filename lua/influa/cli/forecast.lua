--- `influa forecast`
local arguments = require "influa.cli.arguments"
local forecast = require("influa.evaluate.backtest").forecast
local output = require "influa.cli.output"
local reading = require "influa.cli.reading"
local running = require "influa.cli.running"

---@param words string[]
---@return integer status
return function(words)
  local parser = arguments.parser("forecast", "Fits models on a whole file and forecasts from its last week.")
  running.add_models(parser, "auto")
  reading.add_options(parser)
  reading.add_covariates(parser)
  running.add_options(parser)
  local parsed, typed = arguments.parse(parser, words)
  local settings = running.model_settings(parsed)
  running.start(parsed, typed)
  settings.data = reading.read_joined(parsed, typed)
  local result = forecast(settings)
  output(result)
  return running.finish(result, parsed)
end
