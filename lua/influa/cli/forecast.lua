local arguments = require "influa.cli.arguments"
local finish = require "influa.cli.finish"
local forecast = require("influa.evaluate.backtest").forecast

---@param words string[]
---@return integer status
return function(words)
  local parser = arguments.parser("forecast", "Fits models on a whole file and forecasts from its last week.")
  arguments.add_models(parser, "auto")
  arguments.add_reading(parser)
  arguments.add_covariates(parser)
  arguments.add_running(parser)
  local parsed = arguments.parse(parser, words)
  local result = forecast {
    data = arguments.read_joined(parsed), models = parsed.models, horizon = parsed.horizon, seed = parsed.seed,
    quantiles = not parsed.no_quantiles,
  }
  arguments.output(result)
  return finish(result, parsed)
end
