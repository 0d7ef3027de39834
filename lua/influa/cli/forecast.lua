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
  running.start(parsed, typed)
  local result = forecast {
    data = reading.read_joined(parsed, typed),
    models = parsed.models,
    horizon = parsed.horizon,
    seed = parsed.seed,
    quantiles = not parsed.no_quantiles,
  }
  output(result)
  return running.finish(result, parsed)
end
