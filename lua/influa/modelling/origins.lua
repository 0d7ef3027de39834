--- The one walk over origins, for backtests, calibration, tuning and hub rounds. At each origin the visitor is handed
--- what was known then, and nothing else. An origin that fails costs only itself, and is listed.
local Forecast = require "influa.forecast"
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"

local origins = {}

---@class influa.Origin
---@field position integer the last week that may be seen
---@field name? string for messages; by default that week's date
---@field released_by? string the date of the last release that may be seen; by default the first to reach the week
---@field latest? boolean whether every release may be seen
---@field refit? boolean

--- Origins that are visited in turn, as one task. Its other fields are the visitor's, and are plain data.
---@class influa.Stretch
---@field origins influa.Origin[]
---@field panel? influa.Panel if it is not the walk's
---@field [string] any

---@class influa.Failure
---@field origin string
---@field kind influa.ProblemKind
---@field message string
---@field traceback? string[]

---@class influa.Outcome
---@field value? any what the visits made, if any succeeded
---@field failures influa.Failure[]
---@field warnings influa.Warning[]

---@class influa.Walk
---@field label string
---@field visitor fun(stretch: influa.Stretch): fun(known: influa.Panel, origin: influa.Origin): any
---@field combine? fun(values: any[]): any makes one value of a stretch's; by default they stay a list
---@field jobs? integer
---@field key? any plain data that, with the panel and a stretch, settles the outcome, so that it can be resumed

--- What may be seen at an origin.
---@param panel influa.Panel
---@param origin influa.Origin
---@return influa.Panel
function origins.known_at(panel, origin)
  if origin.latest then return panel:slice(1, origin.position) end
  if not origin.released_by then return panel:at_origin(origin.position) end
  if panel.releases then panel = panel:as_of(origin.released_by) end
  if origin.position < 1 then errors.fail("the data start on %s, after %s", panel:date(1), origin.name) end
  return panel:slice(1, origin.position)
end

---@param panel influa.Panel
---@param origin influa.Origin
---@param problem influa.Problem
---@return influa.Failure
local function failure_at(panel, origin, problem)
  return list.merge(errors.to_data(problem), { origin = origin.name or panel:date(origin.position) })
end

---@param panel influa.Panel
---@param stretch influa.Stretch
---@param walk influa.Walk
---@return influa.Outcome
local function visit_all(panel, stretch, walk)
  local visit = walk.visitor(stretch)
  panel = stretch.panel or panel
  local values, failures = {}, {}
  local _, warnings = log.collect(function()
    for _, origin in ipairs(stretch.origins) do
      local ok, result = errors.try(function() return visit(origins.known_at(panel, origin), origin) end)
      if ok then
        table.insert(values, result)
      else
        table.insert(failures, failure_at(panel, origin, result))
      end
    end
  end)
  local outcome = { failures = failures, warnings = warnings }
  if #values > 0 then outcome.value = walk.combine and walk.combine(values) or values end
  return outcome
end

--- Walks the stretches, in parallel.
---@param panel influa.Panel
---@param stretches influa.Stretch[]
---@param walk influa.Walk
---@return influa.Outcome[]
function origins.walk(panel, stretches, walk)
  local settings = { jobs = walk.jobs, label = walk.label }
  function settings.on_failure(_, stretch, problem) -- the worker itself was lost
    local failures = list.map(stretch.origins, function(origin) return failure_at(panel, origin, problem) end)
    return { failures = failures, warnings = {} }
  end
  if walk.key then
    local checksum
    function settings.key(stretch)
      checksum = checksum or files.checksum(codec.encode { panel, walk.key })
      return { checksum, stretch }
    end
    function settings.keep(outcome) return #outcome.failures == 0 end
  end
  return jobs.map(stretches, function(stretch) return visit_all(panel, stretch, walk) end, settings)
end

--- The visitor that forecasts. A stretch has a `model`, which is fitted where an origin says `refit`, on its last
--- `training_weeks` if there is such a limit; or else a `fitted` one.
--- If a fit fails, the next origin tries it again, unless the stretch says `fit_once`.
---@param stretch influa.Stretch
---@return fun(known: influa.Panel, origin: influa.Origin): influa.Forecast
local function forecaster(stretch)
  local fitted, is_due, problem = stretch.fitted, false, nil
  return function(known, origin)
    if problem and stretch.fit_once then error(problem) end
    is_due = is_due or (origin.refit and not stretch.fitted)
    if is_due then
      local training = stretch.training_weeks and known:tail(stretch.training_weeks) or known
      local ok, result = errors.try(stretch.model.fit, stretch.model, training, fitted)
      if not ok then
        problem = result
        error(problem)
      end
      fitted = result
      is_due = false
    end
    return fitted:predict(known):at_horizons(stretch.horizons or fitted.model.options.horizons)
  end
end

--- Walks the stretches with `forecaster`. Each outcome's value is a Forecast.
---@param panel influa.Panel
---@param stretches influa.Stretch[]
---@param settings { label: string, jobs: integer?, key: any }
---@return influa.Outcome[]
function origins.forecast(panel, stretches, settings)
  return origins.walk(panel, stretches, list.merge(settings, { visitor = forecaster, combine = Forecast.join }))
end

--- What several outcomes hold between them.
---@param outcomes influa.Outcome[]
---@return { values: any[], failures: influa.Failure[], warnings: influa.Warning[] }
function origins.gather(outcomes)
  local all = { values = {}, failures = {}, warnings = {} }
  for _, outcome in ipairs(outcomes) do
    if outcome.value then table.insert(all.values, outcome.value) end
    list.extend(all.failures, outcome.failures)
    list.extend(all.warnings, outcome.warnings)
  end
  return all
end

return origins
