--- Makes the submissions of one or more reference dates, and a result of them for the report.
local Forecast = require "influa.data.forecast"
local Model = require "influa.model"
local Result = require "influa.evaluate.result"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local origins = require "influa.model.origins"
local submission = require "influa.hub.submission"

local rounds = {}

---@class influa.HubRound
---@field date string the reference date
---@field csv string
---@field forecast? influa.Forecast of admissions
---@field baseline? influa.Forecast the same by the baseline, for the report to compare with

---@class influa.HubRounds
---@field made influa.HubRound[]
---@field failures influa.Failure[]
---@field warnings string[]

---@param known influa.Panel
---@param date string
---@param settings table
---@return influa.Forecast?
local function baseline_forecast(known, date, settings)
  local made = submission.make {
    data = known,
    reference_date = date,
    model = "baseline",
    targets = { "admissions" },
    populations = settings.populations,
    seed = settings.seed,
  }
  return made.forecast
end

--- Makes each reference date's submission, from what had been released by then. One that fails costs only itself.
---@param data influa.Panel
---@param days integer[]
---@param settings table the options of `hub.forecast` that are the same for all
---@return influa.HubRounds
function rounds.make(data, days, settings)
  local is_compared = #days > 1 and settings.model.name ~= "baseline"

  ---@param known influa.Panel
  ---@param origin influa.Origin
  ---@return influa.HubRound
  local function make_round(known, origin)
    local date = assert(origin.name)
    local made = submission.make(list.merge(settings, { data = known, reference_date = date }))
    local round = { date = date, csv = made.csv, forecast = made.forecast }
    if is_compared and made.forecast then round.baseline = baseline_forecast(known, date, settings) end
    return round
  end

  local stretches = list.map(days, function(day) return { origins = { submission.origin(data, day) } } end)
  local outcomes = origins.walk(data, stretches, {
    label = "weeks",
    key = { settings, is_compared },
    visitor = function() return make_round end,
    combine = function(values) return values[1] end,
  })
  local all = origins.gather(outcomes)
  local warnings = origins.condense(all.warnings)
  log.replay(warnings)
  if #days == 1 and all.failures[1] then error(errors.new(all.failures[1])) end
  for _, failure in ipairs(all.failures) do log.warn_of(failure, "%s failed", failure.origin) end
  if #all.values == 0 then errors.fail("no submission could be made") end
  return { made = all.values, failures = all.failures, warnings = warnings }
end

--- The rounds whose forecasts can be joined. One with late data has other horizons, so it is left out.
---@param made influa.HubRound[]
---@return influa.HubRound[]
local function joinable(made)
  local with_admissions = list.filter(made, function(round) return round.forecast end)
  if #made == 1 then return with_admissions end
  return list.filter(with_admissions, function(round) return assert(round.forecast).horizons[1] == 1 end)
end

---@param forecasts influa.Forecast[]
---@param label string
---@return influa.Forecast
local function joined_as(forecasts, label)
  return Forecast.new(list.merge(Forecast.join(forecasts), { model = label }))
end

--- The forecasts of admissions as one result, if there are any.
---@param all influa.HubRounds
---@param data influa.Panel
---@param name string the submission's
---@param settings table as for `make`
---@return influa.Result?
function rounds.result(all, data, name, settings)
  local made = joinable(all.made)
  if #made == 0 then return nil end
  local entries = { { label = name, model = settings.model } }
  local forecasts = { joined_as(list.pluck(made, "forecast"), name) }
  if made[1].baseline then
    table.insert(entries, { label = "baseline", model = Model.new("baseline") })
    table.insert(forecasts, joined_as(list.pluck(made, "baseline"), "baseline"))
  end
  local admissions = data:with { variables = { "admissions" } }
  local result = Result.new({ data = admissions, seed = settings.seed }, entries)
  result.forecasts = forecasts
  result.warnings = list.map(all.warnings, function(message) return { model = name, message = message } end)
  result.failures = list.map(all.failures, function(failure) return list.merge(failure, { model = name }) end)
  return result
end

return rounds
