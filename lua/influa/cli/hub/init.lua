--- `influa hub`
local arguments = require "influa.cli.arguments"
local submit = require "influa.cli.hub.submit"

local COMMANDS = {
  forecast = submit.forecast,
  backtest = submit.backtest,
  validate = require "influa.cli.hub.validate",
  score = require "influa.cli.hub.score",
}

---@param words string[]
---@return integer? status
return function(words)
  return arguments.subcommand("hub", "Writes, checks and scores submissions to CDC's FluSight hub.", COMMANDS, words)
end
