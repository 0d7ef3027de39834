--- A briefing is everything that a report shows of a run. Whatever must be fitted for a report is fitted here.
local Result = require "influa.run.result"
local follow_up = require "influa.run.follow_up"
local list = require "influa.base.list"
local panel_class = require "influa.data.panel.class"
local record = require "influa.run.record"
local schedule = require "influa.run.schedule"

local briefing = {}

---@class influa.Briefing
---@field original influa.Result as it was given
---@field result influa.Result the same, with its season forecasts and the names that were asked for
---@field record influa.Record
---@field summary influa.Rows of every model
---@field recent influa.Result a backtest from the last few origins, which may have no forecasts
---@field problems string[] why a season forecast or a recent backtest is missing

---@param panel influa.Panel
---@param names table<string, string> by location
---@return influa.Panel
local function renamed(panel, names)
  local series_info = list.map(
    panel.series_info,
    function(series) return series:with("name", names[series.id] or names[series.keys.location] or series.name) end
  )
  return panel_class.changed("report", panel, { series_info = series_info })
end

---@param original influa.Result
---@param settings table the options of `influa.report`
---@return influa.Briefing
function briefing.of(original, settings)
  local origins = settings.recent or schedule.usual(original.data.time).recent
  local found = follow_up.run(original, { peak = settings.peak and not original.seasons, recent = origins })
  local result = setmetatable(list.merge(original), Result)
  result.seasons = original.seasons or found.seasons
  if settings.names then result.data = renamed(original.data, settings.names) end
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
