--- `influa.hub`: writing, validating, scoring and combining the submissions of a hubverse hub.
local hub_submit = require "influa.workflow.hub_submit"
local score = require "influa.hub.score"
local validation = require "influa.hub.validate"

return {
  open = require("influa.hub.config").open,
  forecast = require("influa.hub.forecasting").forecast,
  submit = hub_submit.submit,
  backtest = hub_submit.backtest,
  path = require("influa.hub.layout").path,
  metadata = require("influa.hub.metadata").template,
  populations = require("influa.hub.places").populations,
  validate = validation.validate,
  validate_files = validation.validate_files,
  read = score.read,
  leaderboard = score.leaderboard,
  score = require("influa.workflow.hub_scoring").score,
  ensemble = require("influa.hub.ensemble").ensemble,
}
