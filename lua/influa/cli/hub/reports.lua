--- The reports on a hub's forecasts: one for each series.
local Forecast = require "influa.forecast"
local Model = require "influa.modelling"
local Result = require "influa.run.result"
local alignment = require "influa.hub.data.alignment"
local list = require "influa.base.list"
local log = require "influa.base.log"
local places = require "influa.hub.places"
local running = require "influa.cli.running"
local tasks = require "influa.hub.config.tasks"

local reports = {}

---@class influa.HubReport
---@field label string the target, and any other cells
---@field result influa.Result
---@field settings table for the report

--- Those of a series' forecasts that can be joined. One with late data has other horizons, so it is left out.
---@param outcomes influa.HubOutcome[]
---@return influa.HubOutcome[]
local function joinable(outcomes)
  ---@param outcome influa.HubOutcome
  ---@return string
  local function shape_of(outcome)
    return table.concat(outcome.forecast.horizons, " ") .. table.concat(outcome.forecast.locations, " ")
  end
  local counts = {}
  local commonest = shape_of(outcomes[1])
  for _, outcome in ipairs(outcomes) do
    local shape = shape_of(outcome)
    counts[shape] = (counts[shape] or 0) + 1
    if counts[shape] > counts[commonest] then commonest = shape end
  end
  return list.filter(outcomes, function(outcome) return shape_of(outcome) == commonest end)
end

---@param forecasts influa.Forecast[]
---@param label string
---@return influa.Forecast
local function joined_as(forecasts, label) return Forecast.new(list.merge(Forecast.join(forecasts), { model = label })) end

---@param job influa.HubJob
---@param series influa.HubSeries
---@param round influa.HubRound
---@return string
local function variable_of(job, series, round)
  for _, name in ipairs(list.keys(job.hub.extras.short_names)) do
    if assert(job.hub.extras.short_names[name]).targets[1] == series.target then return name end
  end
  local target = list.find(tasks.targets(round), function(other) return other.id == series.target end)
  return target and target.name or series.target
end

--- A report for each series that was forecast.
---@param job influa.HubJob
---@param all influa.Submissions
---@param name string the submission's
---@return influa.HubReport[]
function reports.of_forecasts(job, all, name)
  local every_outcome = list.concat(table.unpack(list.pluck(all.made, "outcomes")))
  local found = {}
  for position, series in ipairs(job.series) do
    local outcomes = list.filter(every_outcome, function(outcome) return outcome.series == position end)
    if #outcomes > 0 then
      outcomes = joinable(outcomes)
      local entries = { { label = name, model = job.model } }
      local forecasts = { joined_as(list.pluck(outcomes, "forecast"), name) }
      if outcomes[1].baseline then
        table.insert(entries, { label = "baseline", model = Model.new("baseline") })
        table.insert(forecasts, joined_as(list.pluck(outcomes, "baseline"), "baseline"))
      end
      local panel = log.quietly(alignment.with_codes, job.hub, forecasts[1].locations, series.panel)
      local variables = list.copy(panel.variables)
      variables[1] = variable_of(job, series, all.made[#all.made].round)
      local result = Result.new({ data = panel:with { variables = variables }, seed = job.seed }, entries)
      result.forecasts = forecasts
      local season = list.find(all.made[#all.made].seasons, function(outcome) return outcome.series == position end)
      result.seasons = { [name] = season and season.forecast }
      local warnings = all.warnings_of(position)
      result.warnings = list.map(warnings, function(warning) return list.merge(warning, { model = name }) end)
      result.failures = list.map(all.failures, function(failure) return list.merge(failure, { model = name }) end)
      local cells = list.map(list.keys(series.cells), function(column) return series.cells[column] end)
      local label = table.concat(list.concat({ series.target }, cells), ", ")
      local title = ("%s forecasts by %s: %s"):format(job.hub.name, name, label)
      table.insert(found, { label = label, result = result, settings = { title = title } })
    end
  end
  return found
end

--- An action for each report. The first writes it in a folder, and each other in a folder of its own under that.
---@param all influa.HubReport[]
---@param hub influa.Hub
---@param parsed table the command's options
---@param folder string
---@return function[]
function reports.writers(all, hub, parsed, folder)
  return list.map(all, function(report, i)
    local own = i == 1 and folder or folder .. "/" .. report.label:gsub("%W+", "-")
    local names = places.names(hub, report.result.data.locations)
    local settings = list.merge(report.settings, { names = names, recent = parsed.recent or 0 })
    return function() return running.finish(report.result, list.merge(parsed, { out = own }), settings) end
  end)
end

return reports
