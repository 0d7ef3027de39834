--- `influa hub validate`
local arguments = require "influa.cli.arguments"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local flags = require "influa.cli.hub.flags"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local output = require "influa.cli.output"
local validation = require "influa.hub.validate"

local validate = {}

---@class influa.FileVerdict
---@field errors string[]
---@field is_unchecked? boolean whether the only error is that Influa cannot read the file

--- Checks files, and warns of what the hub would let pass.
---@param paths string[]
---@param hub influa.Hub
---@param populations? table<string, number>
---@return influa.FileVerdict[]
function validate.files(paths, hub, populations)
  local found = jobs.map(paths, function(path)
    local ok, verdict = errors.try(validation.verdict, path, hub, populations)
    if not ok and (verdict.kind ~= "input" or #paths == 1) then error(verdict) end
    if not ok then return { errors = { verdict.message }, warnings = {} } end
    return { errors = verdict:errors(), warnings = verdict:warnings(), is_unchecked = verdict:is_unchecked() }
  end, { label = "files" })
  for i, verdict in ipairs(found) do
    for _, warning in ipairs(verdict.warnings) do
      log.warn("warning: %s: %s", paths[i], warning)
    end
  end
  return found
end

--- "PATH: not valid", and a line for each error; or why it cannot be checked.
---@param path string
---@param verdict influa.FileVerdict
---@return string
function validate.refusal(path, verdict)
  if verdict.is_unchecked then return path .. ": " .. verdict.errors[1] end
  return path .. ": not valid\n  error: " .. table.concat(verdict.errors, "\n  error: ")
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

---@param words string[]
---@return integer status
function validate.command(words)
  local parser = arguments.parser("hub validate", "Checks submissions and metadata as the hub will.")
  parser:argument("file", "Submissions, or model-metadata files. In a clone, its rules apply."):args("+")
  flags.add_hub(parser)
  parser:option("--tasks", "A hub's tasks.json alone."):argname("FILE")
  flags.add_locations(parser)
  local parsed, typed = arguments.parse(parser, words)
  if parsed.hub then arguments.warn_unused(typed, "--tasks", "the --hub has its own") end
  if not parsed.hub and not parsed.tasks then parsed.hub = clone_around(parsed.file[1]) end
  local hub = flags.hub(parsed)
  local populations = flags.populations(parsed, hub, parsed.tasks)
  if not populations and not hub.folder and hub.extras.usual then
    log.warn("populations were not checked: that needs the hub's locations.csv")
  end
  local status = 0
  for i, verdict in ipairs(validate.files(parsed.file, hub, populations)) do
    if #verdict.errors == 0 then
      output(parsed.file[i] .. ": valid")
    else
      output(validate.refusal(parsed.file[i], verdict))
      status = 1
    end
  end
  return status
end

return validate
