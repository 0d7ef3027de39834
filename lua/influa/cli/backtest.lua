local arguments = require "influa.cli.arguments"
local backtest = require("influa.evaluate.backtest").backtest
local finish = require "influa.cli.finish"

---@param words string[]
---@return integer status
return function(words)
  local parser = arguments.parser("backtest",
    "Forecasts from past weeks with what was known then, and scores the models.")
  arguments.add_models(parser, "persistence,seasonal_naive,auto")
  parser:option("--from", "The first origin (default: up to two years back)."):argname("WEEK"):convert(arguments.week)
  parser:option("--to", "The last origin."):argname("WEEK"):convert(arguments.week)
  parser:option("--refit", "Weeks between fits; 0 fits once.",
    "13"):argname("N"):convert(arguments.integer("--refit", 0))
  parser:option("--restart",
    "Weeks between cold fits; those between start warm."):argname("N"):convert(arguments.integer("--restart", 1))
  arguments.add_reading(parser)
  arguments.add_covariates(parser)
  arguments.add_running(parser)
  local parsed = arguments.parse(parser, words)
  local result = backtest {
    data = arguments.read_joined(parsed), models = parsed.models, horizon = parsed.horizon, seed = parsed.seed,
    quantiles = not parsed.no_quantiles,
    from = parsed.from, to = parsed.to, refit = parsed.refit, restart = parsed.restart,
  }
  arguments.output(result)
  return finish(result, parsed)
end
