--- `influa hub`
local submit = require "influa.cli.hub.submit"

return {
  description = "Writes, validates, scores and combines the submissions of a hubverse hub, by default FluSight.",
  subcommands = {
    forecast = submit.forecast,
    backtest = submit.backtest,
    validate = require "influa.cli.hub.validate",
    score = require "influa.cli.hub.score",
    ensemble = require "influa.cli.hub.ensemble",
  },
}
