--- Checks a submission, or a team's metadata, as the hubverse's own validator does.
local Hub = require "influa.hub.config"
local Verdict = require "influa.hub.validate.verdict"
local check_forecasts = require "influa.hub.validate.forecasts"
local check_metadata = require "influa.hub.validate.metadata"
local check_required = require "influa.hub.validate.required"
local check_samples = require "influa.hub.validate.samples"
local dates = require "influa.time.dates"
local errors = require "influa.base.errors"
local file_checks = require "influa.hub.validate.file"
local group_rows = require "influa.hub.validate.rows"
local jobs = require "influa.jobs"
local layout = require "influa.hub.layout"
local log = require "influa.base.log"
local options = require "influa.base.options"
local places = require "influa.hub.places"
local text = require "influa.base.text"

local validation = {}

local RULES = { hub = Hub.RULE, tasks = options.of_type("string"), populations = options.of_type("table") }

---@class influa.Validation
---@field hub influa.Hub
---@field round influa.HubRound
---@field populations? table<string, number>
---@field verdict influa.Verdict
---@field place_matchers table<influa.HubTask, function?> made when a message first needs one

---@class influa.FileVerdict
---@field path string
---@field errors string[] none if the file is valid
---@field warnings string[]
---@field is_unchecked? boolean whether the only error is that Influa cannot read the file

--- What only a clone can tell: whether the team has metadata, and whether the round is open.
---@param file influa.SubmissionFile
---@param context influa.Validation
local function check_against_clone(file, context)
  local hub, round, verdict = context.hub, context.round, context.verdict
  local own_top = file.path:match("^(.*)/[^/]+/[^/]+/[^/]+$") or "."
  local metadata = layout.metadata_file(own_top, file.name) or layout.metadata_file(assert(hub.folder), file.name)
  if metadata then
    check_metadata(metadata, hub, verdict, true)
  else
    verdict:warn("there is no model-metadata/%s.yml, which the hub needs with a first submission", file.name)
  end
  local today = hub:today()
  if round.closes and today > round.closes then
    verdict:warn("the deadline, %s, has passed", dates.text(round.closes))
  end
  if round.opens and today < round.opens then verdict:warn("the round opens on %s", dates.text(round.opens)) end
  local unknown = hub.checks.unknown or {}
  if #unknown > 0 then verdict:warn("these checks of the hub's own were not run: %s", text.listing(unknown)) end
end

--- The verdict on a submission, or on a file of metadata.
---@param path string
---@param hub influa.Hub
---@param populations? table<string, number> by default the clone's
---@return influa.Verdict
function validation.verdict(path, hub, populations)
  local verdict = Verdict.new()
  if path:find("%.ya?ml$") then
    check_metadata(path, hub, verdict, false)
    return verdict
  end
  local content = file_checks.read(path, verdict)
  local file, round = file_checks.name(path, hub, verdict)
  if not file or not round then return verdict end
  populations = populations or places.populations_of(hub, round)
  local context = { hub = hub, round = round, populations = populations, verdict = verdict, place_matchers = {} }
  if content and file_checks.columns(content, round, verdict) then
    local forecasts = group_rows(content.cells, context)
    check_forecasts(forecasts, context)
    check_required(forecasts, context)
    check_samples(forecasts, context)
  end
  if hub.folder then check_against_clone(file, context) end
  return verdict
end

--- Checks files on all cores, and warns of what the hub would accept although it may be a mistake.
---@param paths string[]
---@param hub influa.Hub
---@param populations? table<string, number>
---@return influa.FileVerdict[]
function validation.files(paths, hub, populations)
  local verdicts = jobs.map(paths, function(path)
    local ok, verdict = errors.try(validation.verdict, path, hub, populations)
    if not ok and (verdict.kind ~= "input" or #paths == 1) then error(verdict) end
    if not ok then return { path = path, errors = { verdict.message }, warnings = {} } end
    return {
      path = path,
      errors = verdict:errors(),
      warnings = verdict:warnings(),
      is_unchecked = verdict:is_unchecked(),
    }
  end, { label = "files" })
  for _, verdict in ipairs(verdicts) do
    for _, message in ipairs(verdict.warnings) do
      log.warn("submission_warning", "warning: %s: %s", verdict.path, message)
    end
  end
  return verdicts
end

--- "PATH: not valid", and a line for each error; or why the file cannot be checked.
---@param path string
---@param verdict { errors: string[], is_unchecked: boolean? }
---@return string
function validation.refusal(path, verdict)
  if verdict.is_unchecked then return path .. ": " .. verdict.errors[1] end
  return path .. ": not valid\n  error: " .. table.concat(verdict.errors, "\n  error: ")
end

--- What is wrong with a submission: one message for each kind of error, and none when it is valid. What the hub would
--- let pass is warned of, and is the second result. Options: hub (a clone; by default FluSight's rules), tasks (the
--- path of a tasks.json alone), populations.
---@param path string
---@param given? table
---@return string[] errors
---@return string[]? warnings
function validation.validate(path, given)
  local settings = options.check("hub.validate", given, RULES)
  if settings.hub then options.warn_unused("hub.validate", given, { tasks = "the hub has its own" }) end
  local hub = settings.hub
  if not hub and settings.tasks then hub = Hub.of_tasks(settings.tasks) end
  if not hub then hub = Hub.usual() end
  local verdict = validation.verdict(path, hub, settings.populations)
  local warnings = verdict:warnings()
  for _, message in ipairs(warnings) do
    log.warn("submission_warning", "%s", message)
  end
  if #warnings == 0 then return verdict:errors() end
  return verdict:errors(), warnings
end

return validation
