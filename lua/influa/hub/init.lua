--- `influa.hub`: writing, checking and scoring submissions to CDC's FluSight hub.
local layout = require "influa.hub.layout"
local places = require "influa.hub.places"
local submission = require "influa.hub.submission"

return {
  forecast = submission.make,
  path = layout.path,
  metadata = layout.metadata,
  populations = places.populations,
  validate = require "influa.hub.validate",
  read = require "influa.hub.read",
  leaderboard = require "influa.hub.leaderboard",
}
