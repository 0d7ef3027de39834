--- `influa forecast`
local Rows = require "influa.base.rows"
local arguments = require "influa.cli.arguments"
local errors = require "influa.base.errors"
local flags = require "influa.cli.flags"
local influa = require "influa"
local list = require "influa.base.list"
local milestones = require "influa.time.milestones"
local options = require "influa.base.options"
local output = require "influa.cli.output"
local running = require "influa.cli.running"

local RULES, REPORT_RULES = options.declared("influa.forecast"), options.declared("influa.write")
local REPORT_KEYS = { "threshold", "peak", "recent" }

---@param parser table
local function add_arguments(parser)
  running.add_model_flags(parser, RULES, "auto")
  flags.add(parser, REPORT_RULES, REPORT_KEYS)
  running.add_data_flags(parser)
  running.add_flags(parser)
end

---@param result influa.Result
---@param threshold number|table<string, number>
local function show_chances(result, threshold)
  local time, is_shared = result.data.time, type(threshold) == "number"
  local shown = list.positions(milestones(time, result.forecasts[1].horizons))
  local rows = list.filter(
    result:summary { threshold = threshold, peak = false },
    function(row) return shown[row.horizon] and (is_shared or row.threshold) end
  )
  local keys = list.concat({ "model" }, result.data.keys, is_shared and { "date" } or { "threshold", "date" })
  local chances = Rows.new(keys, { "chance_of_passing" }, rows)
  local template = "\nThe chance of having been above %s by each %s\n%s"
  output(template:format(is_shared and threshold or "its threshold", time.unit, chances:pivot("date")))
end

---@param parsed table
---@param typed influa.Typed
---@return integer status
local function run(parsed, typed)
  if parsed.threshold and parsed.no_quantiles then
    errors.refuse("bad_option", "--threshold needs the quantiles; drop one flag")
  end
  for _, flag in ipairs(parsed.out and {} or { "--no-peak", "--recent" }) do
    arguments.warn_unused(typed, flag, "no report is written without --out")
  end
  local settings = running.settings(parsed, RULES, flags.values(parsed, REPORT_RULES, REPORT_KEYS))
  local result = influa.forecast(settings)
  output(result)
  if parsed.threshold then show_chances(result, parsed.threshold) end
  return running.conclude(result, parsed.out)
end

---@type influa.Command
return {
  description = "Fits models on a whole file and forecasts from its last time step.",
  add_arguments = add_arguments,
  run = run,
}
