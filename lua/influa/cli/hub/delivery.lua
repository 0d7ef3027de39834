--- Puts submissions where the hub wants them, with the team's metadata, and checks them.
local files = require "influa.base.files"
local layout = require "influa.hub.layout"
local list = require "influa.base.list"
local log = require "influa.base.log"
local metadata = require "influa.hub.metadata"
local output = require "influa.cli.output"
local text = require "influa.base.text"
local validate = require "influa.cli.hub.validate"

---@class influa.Delivery
---@field hub influa.Hub
---@field top string the folder that has, or will have, model-output
---@field name string
---@field format? string
local Delivery = {}
Delivery.__index = Delivery

---@param parsed table with name, and perhaps out and format
---@param hub influa.Hub
---@return influa.Delivery
function Delivery.new(parsed, hub)
  return setmetatable({
    hub = hub,
    top = parsed.out or hub.folder or ".",
    name = parsed.name,
    format = parsed.format,
  }, Delivery)
end

---@param round influa.HubRound
---@return string
function Delivery:path(round)
  return layout.path(self.top, self.name, round.id, layout.format(self.hub, round, self.format), self.hub)
end

--- Where the template goes, unless the team has its metadata.
---@return string?
function Delivery:template_path()
  for _, top in ipairs { self.top, self.hub.folder } do
    if layout.metadata_file(top, self.name) then return nil end
  end
  return ("%s/model-metadata/%s.yml"):format(self.top, self.name)
end

--- Every file that `write` will write.
---@param rounds influa.HubRound[]
---@return string[]
function Delivery:paths(rounds)
  return list.concat(list.map(rounds, function(round) return self:path(round) end), { self:template_path() })
end

--- Writes the submissions, and prints their paths.
---@param made { round: influa.HubRound, csv: string }[]
---@param model influa.Model|string
function Delivery:write(made, model)
  local template = self:template_path()
  if template then files.write(template, metadata.template(self.name, model, self.hub)) end
  for _, one in ipairs(made) do
    local format = layout.format(self.hub, one.round, self.format)
    files.write(self:path(one.round), layout.encode(one.csv, one.round, format))
    output(self:path(one.round))
  end
end

--- Whether a round's file is valid. It says so on standard error.
---@param round influa.HubRound
---@param populations? table<string, number>
---@return boolean
function Delivery:check(round, populations)
  local path = self:path(round)
  local outcome = validate.files({ path }, self.hub, populations)[1]
  local problems = outcome.errors
  if #problems > 0 then log.replay { { code = "invalid_submission", message = validate.refusal(path, outcome) } } end
  if #problems == 0 and self.hub.folder then log.warn("%s: valid", path) end
  return #problems == 0
end

--- What the files have in common that will get the same verdict: their model tasks and their number of lines.
---@param hub influa.Hub
---@param submission influa.RoundForecast
---@return string
local function likeness(hub, submission)
  local _, lines = submission.csv:gsub("\n", "")
  if not hub.rounds then return tostring(lines) end -- the usual hub makes its tasks anew for each round
  local identities = list.map(submission.round.tasks, function(task) return ("%p"):format(task) end)
  return lines .. " " .. table.concat(identities, " ")
end

--- Whether many rounds' files are valid. Only the first of each likeness is checked in full, which is slow; all are
--- checked for required places. It says only what is wrong.
---@param made influa.RoundForecast[]
---@param populations? table<string, number>
---@return boolean
function Delivery:check_season(made, populations)
  local are_valid = true
  local is_checked = {}
  for _, submission in ipairs(made) do
    local path = self:path(submission.round)
    local key = likeness(self.hub, submission)
    local problems = {} ---@type string[]
    if not is_checked[key] then problems = log.quietly(validate.files, { path }, self.hub, populations)[1].errors end
    is_checked[key] = true
    if #submission.absent_places > 0 then
      table.insert(problems, 1, "required places have no forecast: " .. text.listing(submission.absent_places))
    end
    if #problems > 0 then
      log.replay { { code = "invalid_submission", message = validate.refusal(path, { errors = problems }) } }
      are_valid = false
    end
  end
  return are_valid
end

return Delivery
