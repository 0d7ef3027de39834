--- Checks a submission, or a team's metadata, as the hubverse's own validator does.
local Hub = require "influa.hub.config"
local Submission = require "influa.hub.submission"
local Verdict = require "influa.hub.validate.verdict"
local check_forecasts = require "influa.hub.validate.forecasts"
local check_metadata = require "influa.hub.validate.metadata"
local check_required = require "influa.hub.validate.required"
local check_samples = require "influa.hub.validate.samples"
local dates = require "influa.time.dates"
local errors = require "influa.base.errors"
local file_checks = require "influa.hub.validate.file"
local files = require "influa.base.files"
local group_rows = require "influa.hub.validate.rows"
local hub_options = require "influa.hub.options"
local jobs = require "influa.jobs"
local layout = require "influa.hub.layout"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local places = require "influa.hub.places"
local text = require "influa.base.text"

local validation = {}

validation.OPTIONS = options.declare("influa.hub.validate", {
  hub = hub_options.hub,
  extras = hub_options.extras,
  tasks = options
    .of_type("string")
    :means("A hub's tasks.json, to use without its clone.")
    :as_flag { placeholder = "FILE" },
  locations = hub_options.locations:means "A locations.csv, for populations. By default it is the hub's.",
  populations = hub_options.populations,
})
options.declare("influa.hub.validate_files", validation.OPTIONS)

---@class influa.Validation
---@field hub influa.Hub
---@field round influa.HubRound
---@field populations? table<string, number>
---@field verdict influa.Verdict
---@field place_matchers table<influa.HubTask, (fun(location: string): string?)?> # made when a message first needs one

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
    verdict:add_warning("there is no model-metadata/%s.yml, which the hub needs with a first submission", file.name)
  end
  local today = hub:today()
  if round.closes and today > round.closes then
    verdict:add_warning("the deadline, %s, has passed", dates.text(round.closes))
  end
  if round.opens and today < round.opens then verdict:add_warning("the round opens on %s", dates.text(round.opens)) end
  local unknown = hub.checks.unknown or {}
  if #unknown > 0 then verdict:add_warning("these checks of the hub's own were not run: %s", text.listing(unknown)) end
end

---@param hub influa.Hub
---@param round influa.HubRound
---@param populations? table<string, number> by default the clone's
---@param verdict influa.Verdict
---@return influa.Validation
local function new_context(hub, round, populations, verdict)
  populations = populations or places.populations_of(hub, round)
  return { hub = hub, round = round, populations = populations, verdict = verdict, place_matchers = {} }
end

---@param content influa.SubmissionContent
---@param context influa.Validation
local function check_table(content, context)
  if not file_checks.columns(content, context.round, context.verdict) then return end
  local forecasts = group_rows(content.cells, context)
  check_forecasts(forecasts, context)
  check_required(forecasts, context)
  check_samples(forecasts, context)
end

--- The verdict on a submission's file, or on a file of metadata.
---@param path string
---@param hub influa.Hub
---@param populations? table<string, number>
---@return influa.Verdict
local function verdict_on_file(path, hub, populations)
  local verdict = Verdict.new()
  if path:find("%.ya?ml$") then
    check_metadata(path, hub, verdict, false)
    return verdict
  end
  local content = file_checks.read(path, verdict)
  local file, round = file_checks.name(path, hub, verdict)
  if not file or not round then return verdict end
  local context = new_context(hub, round, populations, verdict)
  if content then check_table(content, context) end
  if hub.folder then check_against_clone(file, context) end
  return verdict
end

--- The verdict on the cells of a submission as they would be written. It has no name, folder or metadata to check.
---@param submission influa.Submission
---@param hub influa.Hub
---@param populations? table<string, number>
---@return influa.Verdict
local function verdict_on_submission(submission, hub, populations)
  local verdict = Verdict.new()
  local round, problem = hub:round(submission.round.id)
  if round then
    check_table(file_checks.parse(submission:to_csv(), "csv"), new_context(hub, round, populations, verdict))
  else
    verdict:add_error("%s", problem)
  end
  return verdict
end

--- Checks files on all cores, and warns of what the hub would accept although it may be a mistake.
---@param paths string[]
---@param hub influa.Hub
---@param populations? table<string, number>
---@return influa.FileVerdict[]
function validation.files(paths, hub, populations)
  local verdicts = jobs.map(paths, function(path)
    local ok, verdict = errors.try(verdict_on_file, path, hub, populations)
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

---@param owner string
---@param given? table
---@return table settings
local function checked_settings(owner, given)
  local settings = options.check(owner, given, validation.OPTIONS)
  if settings.hub then options.warn_unused(owner, given, { tasks = "the hub has its own" }) end
  return settings
end

--- What is wrong with a submission: one message for each kind of error, and none when it is valid. What the hub would
--- accept although it may be a mistake is warned of, and is the second result.
---@param submission string|influa.Submission the path of a submission or of a team's metadata, or a Submission
---@param given? table
---@return string[] errors
---@return string[]? warnings
function validation.validate(submission, given)
  local settings = checked_settings("hub.validate", given)
  local is_path = type(submission) == "string"
  if not is_path and getmetatable(submission) ~= Submission then
    errors.fail("bad_argument", "hub.validate: needs a path or a Submission, not %s", options.show(submission))
  end
  local hub = Hub.from_settings(settings)
  local populations = settings.populations
  if settings.locations then populations = places.given_populations(hub, settings) end
  local verdict_on = is_path and verdict_on_file or verdict_on_submission
  local verdict = verdict_on(submission --[[@as any]], hub, populations)
  local warnings = verdict:warnings()
  for _, message in ipairs(warnings) do
    log.warn("submission_warning", "%s", message)
  end
  if #warnings == 0 then return verdict:errors() end
  return verdict:errors(), warnings
end

--- The clone that a submission or a metadata file is in, if any.
---@param path string
---@return string?
local function clone_around(path)
  local folder = path:match("^(.*)/[^/]*$") or "."
  return list.find(
    { folder .. "/../..", folder .. "/.." },
    function(top) return files.kind(top .. "/hub-config/tasks.json") end
  )
end

--- Checks files as `influa hub validate` does, and gives each one's `path`, `errors` and `warnings`. Without `hub` or
--- `tasks`, the rules are those of the clone that the first file is in, if it is in one.
---@param paths string|string[]
---@param given? table
---@return influa.FileVerdict[]
function validation.validate_files(paths, given)
  local settings = checked_settings("hub.validate_files", given)
  local checked_paths = options.list(options.of_type("string")).convert(paths)
  if not checked_paths or #checked_paths == 0 then
    errors.fail("bad_argument", "hub.validate_files: needs one or more paths, not %s", options.show(paths))
  end
  if not settings.hub and not settings.tasks then settings.hub = clone_around(checked_paths[1]) end
  local hub = Hub.from_settings(settings)
  local populations = places.given_populations(hub, settings, settings.tasks)
  if not populations and not hub.folder and hub.extras.usual then
    log.warn("populations_unchecked", "populations were not checked: that needs the hub's locations.csv")
  end
  return validation.files(checked_paths, hub, populations)
end

return validation
