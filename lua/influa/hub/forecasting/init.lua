--- Makes a hub's submissions, each from what had been released by its deadline.
local Hub = require "influa.hub.config"
local Model = require "influa.modelling"
local Panel = require "influa.data.panel"
local calendar = require "influa.hub.calendar"
local data = require "influa.hub.data"
local errors = require "influa.base.errors"
local layout = require "influa.hub.layout"
local list = require "influa.base.list"
local log = require "influa.base.log"
local make_part = require "influa.hub.forecasting.part"
local options = require "influa.base.options"
local origins = require "influa.modelling.origins"
local plan = require "influa.hub.forecasting.plan"
local selection = require "influa.hub.selection"
local task_values = require "influa.hub.task_values"
local unused = require "influa.hub.forecasting.unused"
local warnings = require "influa.base.warnings"

require "influa.models" -- offers the built-in ones

local submission = {}

--- What is the same for every round.
---@class influa.HubJob
---@field hub influa.Hub
---@field model influa.Model
---@field seed integer
---@field wanted influa.HubSelection
---@field are_targets_named boolean
---@field series influa.HubSeries[]
---@field lacking table<string, string?> why a weekly target has no series
---@field populations? table<string, number>
---@field horizon_zero? integer
---@field task_values influa.TaskValues
---@field is_compared? boolean whether the baseline forecasts too, for a report

--- A series and its forecast in one round, for a report.
---@class influa.HubOutcome
---@field series integer its position among the job's
---@field forecast influa.Forecast
---@field baseline? influa.Forecast
---@field is_season? boolean whether it is the one for the peak

---@class influa.RoundForecast
---@field round influa.HubRound
---@field csv string
---@field absent_places string[] the required ones that have no forecast
---@field outcomes influa.HubOutcome[] of the weekly targets
---@field seasons influa.HubOutcome[] of the peaks

---@class influa.Submissions
---@field made influa.RoundForecast[]
---@field failures influa.Failure[]
---@field warnings_of fun(series: integer): string[] those of the whole job, and of that series

local RULES = {
  hub = Hub.RULE,
  data = data.RULE,
  reference_date = options.of_type("string"),
  model = Model.rule("auto"),
  output_types = selection.TYPES_RULE,
  ed_visits = options.any(),
  populations = options.of_type("table"),
  horizon_zero = options.integer(nil, -366),
  task_values = task_values.RULE,
  seed = options.integer(1, 0),
}

--- The user's series, with the released way of giving a second one.
---@param hub influa.Hub
---@param settings table
---@param wanted influa.HubSelection
---@return table?
local function given_data(hub, settings, wanted)
  local given = settings.data
  if getmetatable(given) == Panel then
    if hub.folder then
      given = { given }
    else
      given = { [hub.extras.main_target] = given }
    end
  end
  local visits = hub.extras.short_names["ed-visits"]
  if settings.ed_visits and visits and wanted[visits.targets[1]] then
    return list.merge(given, { [visits.targets[1]] = Panel.check(settings.ed_visits, "ed_visits") })
  end
  return given
end

--- Gathers what some rounds need. The settings are those of `hub.forecast`, checked, and `reading`.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param settings table
---@return influa.HubJob
function submission.job(hub, rounds, settings)
  local names = settings.targets
  if not names and not hub.folder then names = list.keys(hub.extras.short_names) end
  local wanted = selection.of(hub, rounds, names, settings.output_types)
  task_values.check(settings.task_values, rounds)
  local needs = { targets = selection.series(hub, rounds, wanted), with_history = true, reading = settings.reading }
  local series, lacking = data.gather(hub, rounds, needs, given_data(hub, settings, wanted))
  return {
    hub = hub,
    model = settings.model,
    seed = settings.seed,
    wanted = wanted,
    are_targets_named = settings.targets ~= nil,
    series = series,
    lacking = lacking,
    populations = settings.populations,
    horizon_zero = settings.horizon_zero,
    task_values = settings.task_values,
  }
end

---@param round influa.HubRound
---@param parts influa.HubPart[]
---@return influa.RoundForecast?
local function assembled(round, parts)
  local lines = table.concat(list.pluck(parts, "lines"))
  if lines == "" then return nil end
  local outcomes = list.pluck(list.filter(parts, function(part) return part.outcome end), "outcome")
  return {
    round = round,
    csv = layout.header(round) .. lines,
    absent_places = list.distinct(list.concat(table.unpack(list.pluck(parts, "absent_places")))),
    outcomes = list.filter(outcomes, function(outcome) return not outcome.is_season end),
    seasons = list.filter(outcomes, function(outcome) return outcome.is_season end),
  }
end

--- Runs every fit of every round, in parallel.
---@param job influa.HubJob
---@param rounds influa.HubRound[]
---@return influa.HubStretch[]
---@return influa.Outcome[]
local function run_fits(job, rounds)
  local stretches, round_of = {}, {}
  for _, round in ipairs(rounds) do
    round_of[round.id] = round
    list.extend(stretches, plan.stretches(job, round))
  end
  if #stretches == 0 then return {}, {} end
  local settled = { job.model, job.seed, job.populations or false, job.is_compared or false, job.hub.extras }
  return stretches,
    origins.walk(stretches[1].panel, stretches, {
      label = "forecasts",
      key = settled,
      visitor = function(stretch)
        return function(known) return make_part(job, round_of[stretch.round], stretch, known) end
      end,
      combine = function(values) return values[1] end,
    })
end

--- Makes each round's submission. A fit that fails costs only its own targets, and is listed.
---@param job influa.HubJob
---@param rounds influa.HubRound[]
---@return influa.Submissions
function submission.make(job, rounds)
  local stretches = {} ---@type influa.HubStretch[]
  local outcomes = {} ---@type influa.Outcome[]
  local _, notes = log.collect(function()
    stretches, outcomes = run_fits(job, rounds)
  end)
  local all = origins.gather(outcomes)
  local parts_of = {}
  for i, outcome in ipairs(outcomes) do
    local id = stretches[i].round
    parts_of[id] = list.concat(parts_of[id] or {}, { outcome.value })
  end
  local made = {}
  for _, round in ipairs(rounds) do
    list.extend(made, { assembled(round, parts_of[round.id] or {}) })
  end
  local collected = list.concat(notes, all.warnings)
  collected = #rounds > 1 and warnings.condense(collected) or warnings.distinct(collected)
  local is_only_failure = #made == 0 and #rounds == 1 and all.failures[1]
  local reasons = list.filter(
    list.pluck(collected, "message"),
    function(warning) return warning:find(" is left out") end
  )
  if #made == 0 and not is_only_failure and #reasons > 0 then
    errors.fail("there is nothing to submit for %s:\n  %s", rounds[1].id, table.concat(reasons, "\n  "))
  end
  log.replay(collected)
  if is_only_failure then error(errors.new(all.failures[1])) end
  for _, failure in ipairs(all.failures) do
    log.warn_of(failure, "%s failed", failure.origin)
  end
  if #made == 0 then errors.fail("there is nothing to submit for these targets") end
  ---@param series integer
  ---@return string[]
  local function warnings_of(series)
    local own = list.copy(notes)
    for i, outcome in ipairs(outcomes) do
      if stretches[i].series == series then list.extend(own, outcome.warnings) end
    end
    return warnings.condense(own)
  end
  return { made = made, failures = all.failures, warnings_of = warnings_of }
end

--- The text of a submission, its reference date, and the forecast of its first weekly target. Options: hub (a clone;
--- by default FluSight's rules), data (a panel, or panels by target; by default the clone's), reference_date (by
--- default the open round's), model, targets, output_types, ed_visits (a panel), populations, horizon_zero (days from
--- the reference date to the end of horizon 0), task_values (for columns that the data lack), seed.
---@param given table
---@return { csv: string, reference_date: string, forecast: influa.Forecast? }
function submission.forecast(given)
  local settings = options.check("hub.forecast", given, list.merge(RULES, { targets = selection.names_rule() }))
  local hub = settings.hub or Hub.usual()
  if not hub.folder then
    for _, key in ipairs { "data", "reference_date" } do
      if not settings[key] then errors.fail("hub.forecast: option '%s' is required, unless 'hub' is given", key) end
    end
  end
  local round ---@type influa.HubRound
  if settings.reference_date then
    round = calendar.round(hub, settings.reference_date)
  else
    round = calendar.open_round(hub)
  end
  local job = submission.job(hub, { round }, settings)
  unused.warn(given, job, round)
  local all = submission.make(job, { round })
  if all.failures[1] then error(errors.new(all.failures[1])) end
  local made = all.made[1]
  local first = made.outcomes[1]
  return { csv = made.csv, reference_date = round.id, forecast = first and first.forecast }
end

return submission
