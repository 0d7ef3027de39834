--- `influa.hub`: writing, checking and scoring submissions to CDC's FluSight hub.
local rules = require "influa.hub.rules"
local score = require "influa.hub.score"
local submission = require "influa.hub.submission"

return {
  forecast = submission.make,
  path = submission.path,
  metadata = submission.metadata,
  populations = rules.populations,
  validate = require "influa.hub.validate",
  read = score.read,
  leaderboard = score.leaderboard,
}
