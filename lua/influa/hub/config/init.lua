--- A hub, as its own files describe it. Every rule comes from here.
local errors = require "influa.base.errors"
local extras = require "influa.hub.config.extras"
local files = require "influa.base.files"
local json = require "influa.base.json"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local read_checks = require "influa.hub.config.checks"
local system = require "influa.core.system"
local tasks = require "influa.hub.config.tasks"
local usual = require "influa.hub.config.usual"

---@class influa.Hub
---@field name string
---@field folder? string of its clone
---@field rounds? influa.HubRound[] by date; absent for the default hub, which has a round every week
---@field admin table its admin.json
---@field target_data table its target-data.json
---@field schema? table that its teams' metadata must meet
---@field checks influa.HubChecks
---@field extras influa.HubExtras
local Hub = {}
Hub.__index = Hub

Hub.EXTRAS = options
  .of_type("string")
  :means("A JSON file of the rules that the hub states only in words, such as thresholds.")
  :as_flag { placeholder = "FILE" }

local OPEN = options.declare("influa.hub.open", { extras = Hub.EXTRAS })
local NO_CHECKS = { below_population = {} }

---@param path string
---@return table?
local function read_json(path)
  if not files.kind(path) then return nil end
  local content = errors.within(path, json.decode_edited, files.read_input(path))
  if type(content) ~= "table" then errors.fail("bad_hub_config", "%s does not hold a JSON object", path) end
  return content
end

---@param path string
---@return influa.HubRound[]
local function read_rounds(path)
  local content = errors.within(path, json.decode_edited, files.read_input(path))
  local ok, found = errors.try(tasks.rounds, content)
  if ok and #found > 0 then return found end
  if not ok and found.kind == "input" then
    errors.fail("bad_hub_config", "%s is not a hub's tasks.json: %s", path, found.message)
  end
  return errors.fail("bad_hub_config", "%s is not a hub's tasks.json", path)
end

--- A hub of which only the tasks.json is at hand.
---@param path string
---@param extras_path? string
---@return influa.Hub
function Hub.of_tasks(path, extras_path)
  local rounds = read_rounds(path)
  local own = extras_path and extras.read(extras_path) or extras.for_rounds(rounds)
  local hub = { name = own.name or "the hub", rounds = rounds, extras = own, schema = own.metadata_schema }
  return setmetatable(list.merge(hub, { admin = {}, target_data = {}, checks = NO_CHECKS }), Hub)
end

--- The default hub, which is meant when none is named.
---@return influa.Hub
function Hub.usual()
  local own = extras.usual()
  local hub = { name = own.name, extras = own, schema = own.metadata_schema }
  return setmetatable(list.merge(hub, { admin = {}, target_data = {}, checks = NO_CHECKS }), Hub)
end

--- The hub in a clone.
---@param folder string
---@param given? { extras: string? }
---@return influa.Hub
function Hub.open(folder, given)
  local settings = options.check("hub.open", given, OPEN)
  if type(folder) ~= "string" then
    errors.fail("bad_argument", "hub.open: needs a folder, not %s", options.show(folder))
  end
  folder = folder:gsub("(.)/+$", "%1")
  local config = folder .. "/hub-config/"
  if not files.kind(config .. "tasks.json") then
    errors.fail("not_a_hub", "%s is not a clone of a hub: it has no hub-config/tasks.json", folder)
  end
  local hub = Hub.of_tasks(config .. "tasks.json", settings.extras)
  hub.folder = folder
  hub.admin = read_json(config .. "admin.json") or {}
  hub.target_data = read_json(config .. "target-data.json") or {}
  hub.schema = read_json(config .. "model-metadata-schema.json") or hub.schema
  hub.checks = read_checks(config .. "validations.yml") or NO_CHECKS
  if type(hub.admin.name) == "string" then hub.name = hub.admin.name end
  return hub
end

--- The hub that a call's options name: a clone, a tasks.json alone, or else the default hub.
---@param settings { hub: (influa.Hub|string)?, tasks: string?, extras: string? }
---@return influa.Hub
function Hub.from_settings(settings)
  local hub = settings.hub
  if type(hub) == "string" then return Hub.open(hub, { extras = settings.extras }) end
  if not hub and settings.tasks then return Hub.of_tasks(settings.tasks, settings.extras) end
  if settings.extras then log.warn("unused_option", "the extras have no effect without the folder of a hub") end
  return hub or Hub.usual()
end

--- A round by its id, which is mostly a date. If the hub has none such, the second result says why.
---@param id string
---@return influa.HubRound?
---@return string? problem
function Hub:round(id)
  local rounds = self.rounds
  if not rounds then return usual.round(self.extras, id) end
  local found = list.find(rounds, function(round) return round.id == id end)
  if found then return found end
  local earlier = list.filter(rounds, function(round) return round.id < id end)
  local nearest = list.pluck({ earlier[#earlier] or rounds[1], rounds[#earlier + 1] }, "id")
  local choices = table.concat(list.distinct(nearest), " or ")
  return nil, ("%s has no round %s; the nearest is %s"):format(self.name, id, choices)
end

--- The day that it is now, where the hub is.
---@return integer
function Hub:today()
  local zone = self.admin.timezone
  local is_zone = type(zone) == "string" and zone:find("^%a[%w/_+-]*$")
  if is_zone then return system.today(zone) end
  return system.today("UTC")
end

--- The kinds of file that a round takes, such as "csv".
---@param round influa.HubRound
---@return string[]
function Hub:formats(round)
  local formats = round.formats or self.admin.file_format or { "csv", "parquet" }
  return type(formats) == "string" and { formats } or formats
end

--- The folder of submissions, from the top of a clone.
---@return string
function Hub:output_folder()
  local folder = self.admin.model_output_dir
  if type(folder) ~= "string" or folder:find("^/") or folder:find("..", 1, true) then return "model-output" end
  return folder
end

--- The extra rules for a target; empty if it has none.
---@param target influa.HubTarget
---@return influa.TargetExtras
function Hub:extras_of(target) return self.extras.targets[target.id] or {} end

---@return string
function Hub:__tostring() return "Hub: " .. self.name end

return Hub
