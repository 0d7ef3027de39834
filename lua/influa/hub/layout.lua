--- Where a team's files are in a hub's repository, and what they are named.
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local tasks = require "influa.hub.config.tasks"

local layout = {}

---@class influa.SubmissionFile
---@field path string
---@field round string its id
---@field name string TEAM-MODEL
---@field format string such as "csv"

local FORMATS = { "csv", "parquet", "arrow" }
local CODECS = { "snappy", "gzip", "gz", "brotli", "zstd", "lz4", "lzo", "bz2" } -- as in NAME.gz.parquet
local NAME = "[%w_]+%-[%w_]+"

--- Where a submission belongs, under the top of a clone.
---@param folder string
---@param name string
---@param date string
---@param format? string by default "csv"
---@param hub? influa.Hub if it may keep its submissions elsewhere than in model-output
---@return string
function layout.path(folder, name, date, format, hub)
  local under = hub and hub:output_folder() or "model-output"
  return ("%s/%s/%s/%s-%s.%s"):format(folder, under, name, date, name, format or "csv")
end

--- What a submission's name says, if it is like ROUND-TEAM-MODEL.csv.
---@param path string
---@return influa.SubmissionFile?
function layout.parse(path)
  local stem, format = path:match("([^/]*)%.(%a+)$")
  if not stem or not format or not list.contains(FORMATS, format) then return nil end
  local bare, codec = stem:match("^(.*)%.(%w+)$")
  if bare and list.contains(CODECS, codec) then stem = bare end
  local round, name = stem:match("^(%d%d%d%d%-%d%d%-%d%d)%-([^-]+%-[^-]+)$")
  if not round then
    round, name = stem:match("^([%w_]+)%-([^-]+%-[^-]+)$")
  end
  if not round or not name then return nil end
  return { path = path, round = round, name = name, format = format }
end

--- Why no file can be named for a round, if none can.
---@param round influa.HubRound
---@return string?
local function round_problem(round)
  if tasks.day_of(round.id) or round.id:find("^[%w_]+$") then return nil end
  local cause = round.id:find("-", 1, true) and "a hyphen" or "a character other than letters, digits and _"
  local template = "the round's id '%s' has %s, so hubValidations refuses the name of any file for it; the hub must "
    .. "rename it, as to '%s'"
  local renamed = round.id:gsub("[^%w_]", "_")
  return template:format(round.id, cause, renamed)
end

--- Fails if no file can be named for a round.
---@param round influa.HubRound
function layout.check_round(round)
  local problem = round_problem(round)
  if problem then errors.fail("bad_round_id", "%s", problem) end
end

--- Why a file's name cannot be right, if the cause is the id of the round that it starts with.
---@param path string
---@param hub influa.Hub
---@return string?
function layout.round_problem_of(path, hub)
  local name = path:match("[^/]*$") or path
  local round = list.find(hub.rounds or {}, function(each) return name:sub(1, #each.id + 1) == each.id .. "-" end)
  return round and round_problem(round)
end

--- What is wrong with a name, if anything.
---@param name string
---@param hub influa.Hub
---@return string?
function layout.name_problem(name, hub)
  if not name:find("^" .. NAME .. "$") then return "must be TEAM-MODEL, each of letters, digits and _" end
  local properties = {}
  if hub.schema and hub.schema.properties then properties = hub.schema.properties end
  local team, model = name:match("^(.*)%-(.*)$")
  local parts = { { word = team, rules = properties.team_abbr }, { word = model, rules = properties.model_abbr } }
  for _, part in ipairs(parts) do
    local word = assert(part.word)
    local longest = type(part.rules) == "table" and tonumber(part.rules.maxLength)
    if longest and #word > longest then
      return ("must be TEAM-MODEL, each of at most %d characters, but '%s' has %d"):format(longest, word, #word)
    end
  end
  return nil
end

--- A team's metadata file under the top of a clone, if it has one.
---@param folder string
---@param name string
---@return string?
function layout.metadata_file(folder, name)
  local stem = ("%s/model-metadata/%s"):format(folder, name)
  return list.find({ stem .. ".yml", stem .. ".yaml" }, files.kind)
end

--- The submissions in a hub, in its folder of them, or in one model's; and what else is there.
---@param folder string
---@param hub influa.Hub
---@return influa.SubmissionFile[] submissions
---@return string[] misnamed
function layout.submissions(folder, hub)
  folder = folder:gsub("(.)/+$", "%1")
  if files.kind(folder .. "/" .. hub:output_folder()) then folder = folder .. "/" .. hub:output_folder() end
  local found, misnamed = {}, {}
  ---@param path string
  local function add(path)
    local file = layout.parse(path)
    if file then return table.insert(found, file) end
    if not path:lower():find("/readme[^/]*$") then table.insert(misnamed, path) end
  end
  for _, name in ipairs(files.list(folder)) do
    local path = folder .. "/" .. name
    if files.kind(path) == "directory" then
      for _, inner in ipairs(files.list(path)) do
        add(path .. "/" .. inner)
      end
    else
      add(path)
    end
  end
  return found, misnamed
end

--- The format to write a round's submission in.
---@param hub influa.Hub
---@param round influa.HubRound
---@param wanted? string
---@return string format
function layout.format(hub, round, wanted)
  local taken = hub:formats(round)
  local choices = { "csv", "parquet" } ---@type string[]
  if wanted then choices = { wanted } end
  local format = list.find(choices, function(name) return list.contains(taken, name) end)
  return format or errors.fail("unsupported_format", "%s takes only %s files", hub.name, table.concat(taken, " and "))
end

return layout
