--- `influa hub validate`
local arguments = require "influa.cli.arguments"
local files = require "influa.base.files"
local flags = require "influa.cli.hub.flags"
local list = require "influa.base.list"
local log = require "influa.base.log"
local output = require "influa.cli.output"
local validation = require "influa.hub.validate"

local validate = {}

validate.files, validate.refusal = validation.files, validation.refusal -- TRANSITION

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
