--- Writes submissions where the hub wants them, with a template of the team's metadata, and validates them.
--- A submission has no room to say who wrote it, so the checksum of each is recorded in a folder that git ignores.
local fail = require("influa.base.errors").fail
local files = require "influa.base.files"
local layout = require "influa.hub.layout"
local list = require "influa.base.list"
local log = require "influa.base.log"
local metadata = require "influa.hub.metadata"
local text = require "influa.base.text"
local validation = require "influa.hub.validate"

---@class influa.Delivery
---@field hub influa.Hub
---@field top string the folder that has, or will have, model-output
---@field name string
---@field format? string
local Delivery = {}
Delivery.__index = Delivery

local RECORDS = ".influa"

--- It fails for a name that the hub would refuse.
---@param hub influa.Hub
---@param settings { name: string, out: string?, format: string? }
---@return influa.Delivery
function Delivery.new(hub, settings)
  local problem = layout.name_problem(settings.name, hub)
  if problem then fail("bad_submission_name", "the submission's name %s", problem) end
  local top = settings.out or hub.folder or "."
  return setmetatable({ hub = hub, top = top, name = settings.name, format = settings.format }, Delivery)
end

--- Makes git ignore all of a folder of Influa's, unless it already has a .gitignore.
---@param folder string
function Delivery.hide_from_git(folder)
  local path = folder .. "/.gitignore"
  if not files.is_taken(path) then files.write(path, "*\n") end
end

--- Where a round's submission goes.
---@param round influa.HubRound
---@return string
function Delivery:path(round)
  return layout.path(self.top, self.name, round.id, layout.format(self.hub, round, self.format), self.hub)
end

--- Where the metadata template goes, unless the team has its metadata.
---@return string?
function Delivery:template_path()
  for _, top in ipairs { self.top, self.hub.folder } do
    if layout.metadata_file(top, self.name) then return nil end
  end
  local path = ("%s/model-metadata/%s.yml"):format(self.top, self.name)
  return not files.is_taken(path) and path or nil
end

--- Fails unless the files of these rounds can be written, and are not inputs.
---@param rounds influa.HubRound[]
function Delivery:check_outputs(rounds)
  for _, round in ipairs(rounds) do
    layout.check_round(round)
    files.check_output(self:path(round))
  end
  local template = self:template_path()
  if template then files.check_output(template) end
end

--- Keeps a copy of a file that is about to be replaced, and says where.
---@param top string the folder that has, or will have, Influa's records
---@param path string
function Delivery.keep_copy(top, path)
  local records, old = top .. "/" .. RECORDS, files.read(path)
  local copy = ("%s/replaced/%s/%s"):format(records, files.checksum(old):sub(1, 16), path:match("[^/]*$"))
  Delivery.hide_from_git(records)
  files.write(copy, old)
  local template = "%s replaces a file that Influa has no record of writing; that file is kept as %s"
  log.warn("kept_replaced_file", template, path, copy)
end

--- Writes one submission. A file in its place is first copied to a safe folder, unless it is just as Influa wrote it.
---@param delivery influa.Delivery
---@param submission influa.Submission
---@return string path
local function write_submission(delivery, submission)
  local path = delivery:path(submission.round)
  local file_name = path:match("[^/]*$")
  local content = submission:encode(layout.format(delivery.hub, submission.round, delivery.format))
  local records = delivery.top .. "/" .. RECORDS
  local record = ("%s/written/%s.sha256"):format(records, file_name)
  Delivery.hide_from_git(records)
  local old = files.kind(path) and files.read(path)
  local is_recorded = old and files.kind(record) and files.read(record) == files.checksum(old)
  if old and old ~= content and not is_recorded then Delivery.keep_copy(delivery.top, path) end
  files.write_all { [path] = content, [record] = files.checksum(content) }
  return path
end

--- Writes the submissions, and the metadata template if the team has no metadata.
---@param submissions influa.Submission[]
---@param model influa.Model|string for the template
---@return string[] paths of the submissions
function Delivery:write(submissions, model)
  self:check_outputs(list.pluck(submissions, "round"))
  local template = self:template_path()
  if template then files.write(template, metadata.template(self.name, model, self.hub)) end
  return list.map(submissions, function(submission) return write_submission(self, submission) end)
end

--- Warns of a file's errors, if it has any.
---@param verdict influa.FileVerdict
---@return boolean is_valid
local function warn_if_invalid(verdict)
  if #verdict.errors == 0 then return true end
  log.replay { { code = "invalid_submission", message = validation.refusal(verdict.path, verdict) } }
  return false
end

--- Whether a round's file is valid. Its errors are given as a warning.
---@param round influa.HubRound
---@param populations? table<string, number>
---@return boolean
function Delivery:check(round, populations)
  return warn_if_invalid(validation.files({ self:path(round) }, self.hub, populations)[1])
end

--- Text that is the same for submissions with the same model tasks and the same number of rows.
---@param hub influa.Hub
---@param submission influa.Submission
---@return string
local function shape_of(hub, submission)
  if not hub.rounds then return tostring(#submission.rows) end -- the default hub makes its tasks anew for each round
  local identities = list.map(submission.round.tasks, function(task) return ("%p"):format(task) end)
  return #submission.rows .. " " .. table.concat(identities, " ")
end

--- Whether many rounds' files are valid. Only the first of each shape is validated in full, which is slow; all are
--- checked for required locations. Only errors are warned of.
---@param forecasts influa.RoundForecast[]
---@param populations? table<string, number>
---@return boolean
function Delivery:check_season(forecasts, populations)
  local are_valid = true
  local is_checked = {}
  for _, made in ipairs(forecasts) do
    local path = self:path(made.submission.round)
    local shape = shape_of(self.hub, made.submission)
    local found = {} ---@type string[]
    if not is_checked[shape] then found = log.quietly(validation.files, { path }, self.hub, populations)[1].errors end
    is_checked[shape] = true
    if #made.absent_locations > 0 then
      table.insert(found, 1, "required places have no forecast: " .. text.listing(made.absent_locations))
    end
    if not warn_if_invalid { path = path, errors = found, warnings = {} } then are_valid = false end
  end
  return are_valid
end

return Delivery
