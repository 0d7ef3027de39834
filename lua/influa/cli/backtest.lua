--- `influa backtest`
local arguments = require "influa.cli.arguments"
local backtest = require("influa.run.backtest").backtest
local list = require "influa.base.list"
local output = require "influa.cli.output"
local reading = require "influa.cli.reading"
local running = require "influa.cli.running"

local DESCRIPTION = "Forecasts from past weeks with what was known then, and scores the models."

---@param parser table
local function add_schedule(parser)
  parser:option("--from", "The first origin (default: up to two years back)."):argname("WEEK"):convert(arguments.week)
  parser:option("--to", "The last origin."):argname("WEEK"):convert(arguments.week)
  local refit = parser:option("--refit", "Weeks between fits; 0 fits once.", "13")
  refit:argname("N"):convert(arguments.integer("--refit", 0))
  local restart = parser:option("--restart", "Weeks between cold fits; those between start warm.")
  restart:argname("N"):convert(arguments.integer("--restart", 1))
  local seeds = parser:option("--seeds", "Run every model with N seeds, and show the spread.")
  seeds:argname("N"):convert(arguments.integer("--seeds", 1))
end

---@param words string[]
---@return integer status
return function(words)
  local parser = arguments.parser("backtest", DESCRIPTION)
  running.add_models(parser, "persistence,seasonal_naive,auto")
  add_schedule(parser)
  reading.add_options(parser)
  reading.add_covariates(parser)
  running.add_label(parser)
  running.add_options(parser)
  local parsed, typed = arguments.parse(parser, words)
  local settings = running.model_settings(parsed)
  running.start(parsed, typed)
  local data, warnings = running.read_data(parsed, typed)
  settings.data = data
  for _, key in ipairs { "from", "to", "refit", "restart", "seeds" } do
    settings[key] = parsed[key]
  end
  local result = backtest(settings)
  list.extend(result.warnings, warnings)
  output(result)
  return running.finish(result, parsed)
end
