--- `influa hub validate`
local flags = require "influa.cli.flags"
local output = require "influa.cli.output"
local validation = require "influa.hub.validate"

local KEYS = { "hub", "extras", "tasks", "locations" }

---@param parser table
local function add_arguments(parser)
  parser:argument("file", "Submissions, or model-metadata files. In a clone, its rules apply."):args("+")
  flags.add(parser, validation.OPTIONS, KEYS)
end

---@param parsed table
---@return integer status
local function run(parsed)
  local status = 0
  for _, verdict in ipairs(validation.validate_files(parsed.file, flags.values(parsed, validation.OPTIONS, KEYS))) do
    if #verdict.errors == 0 then
      output(verdict.path .. ": valid")
    else
      output(validation.refusal(verdict.path, verdict))
      status = 1
    end
  end
  return status
end

---@type influa.Command
return {
  description = "Checks submissions and metadata as the hub will.",
  add_arguments = add_arguments,
  run = run,
}
