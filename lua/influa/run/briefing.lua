--- A briefing is everything that a report shows of a run. Whatever must be fitted for a report is fitted here.
local Result = require "influa.run.result"
local follow_up = require "influa.run.follow_up"
local list = require "influa.base.list"
local record = require "influa.run.record"

local briefing = {}

---@class influa.Briefing
---@field original influa.Result as it was given
---@field result influa.Result the same, with its season forecasts and the names that were asked for
---@field record influa.Record
---@field summary influa.Rows of every model
---@field recent influa.Result a backtest from the last few origins, which may have no forecasts
---@field problems string[] why a season forecast or a recent backtest is missing

---@param original influa.Result
---@param settings table the options of `influa.report`
---@return influa.Briefing
function briefing.of(original, settings)
  local found = follow_up.run(original, { peak = settings.peak and not original.seasons, recent = settings.recent })
  local result = setmetatable(list.merge(original), Result)
  result.seasons = original.seasons or found.seasons
  if settings.names then
    result.data = original.data:with { location_names = list.merge(original.data.location_names, settings.names) }
  end
  local recent = Result.new({ data = result.data }, {})
  recent.forecasts = found.recent
  return {
    original = original,
    result = result,
    record = record.of(original, settings.command),
    summary = result:summary { threshold = settings.threshold, peak = settings.peak },
    recent = recent,
    problems = found.problems,
  }
end

return briefing
