--- `influa.hub`: writing, checking, scoring and combining the submissions of a hubverse hub.
local layout = require "influa.hub.layout"
local metadata = require "influa.hub.metadata"
local places = require "influa.hub.places"
local score = require "influa.hub.score"
local submission = require "influa.hub.forecasting"

return {
  open = require("influa.hub.config").open,
  forecast = submission.forecast,
  path = layout.path,
  metadata = metadata.template,
  populations = places.populations,
  validate = require("influa.hub.validate").validate,
  read = score.read,
  leaderboard = score.leaderboard,
  score = score.score,
  ensemble = require("influa.hub.ensemble").ensemble,
}
