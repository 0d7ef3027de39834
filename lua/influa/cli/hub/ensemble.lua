--- `influa hub ensemble`
local ensemble = require "influa.hub.ensemble"
local errors = require "influa.base.errors"
local flags = require "influa.cli.flags"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local output = require "influa.cli.output"
local text = require "influa.base.text"

local RULES = list.merge(ensemble.OPTIONS, {
  name = options.required(ensemble.OPTIONS.name):as_flag { meaning = "The ensemble's name." },
})
local KEYS = { "hub", "extras", "name", "format", "method", "reference_date", "members", "exclude", "targets", "out" }
local USAGE_ERRORS = { "bad_submission_name", "missing_option", "unknown_exclusion" }

---@param parser table
local function add_arguments(parser)
  parser:argument("dir", RULES.folder.meaning):args("?")
  flags.add(parser, RULES, KEYS)
end

---@param parsed table
---@return integer status
local function run(parsed)
  local given = list.merge(flags.values(parsed, RULES, KEYS), { folder = parsed.dir })
  local ok, made = errors.try(ensemble.ensemble, given)
  if not ok and list.contains(USAGE_ERRORS, made.code) then errors.refuse(made.code, "%s", made.message) end
  if not ok then error(made) end
  local members = text.listing(made.members, #made.members)
  local remark = made.had_samples and ", without their samples" or ""
  log.warn("ensemble_members", "%s is the %s of %s%s", made.reference_date, made.method, members, remark)
  output(made.path)
  if made.is_valid and given.hub then log.warn("valid_submission", "%s: valid", made.path) end
  return made.is_valid and 0 or 1
end

---@type influa.Command
return {
  description = "Writes the median or mean of a round's submissions as another submission.",
  add_arguments = add_arguments,
  run = run,
}
