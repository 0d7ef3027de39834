--- `influa forecast`
local Rows = require "influa.base.rows"
local arguments = require "influa.cli.arguments"
local errors = require "influa.base.errors"
local forecast = require("influa.run.backtest").forecast
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local output = require "influa.cli.output"
local reading = require "influa.cli.reading"
local running = require "influa.cli.running"

---@param word string
---@return number?
---@return string? problem
local function threshold_of(word)
  local value = tonumber(word)
  if value and numbers.is_finite(value) then return value end
  return nil, ("--threshold must be a number, not '%s'"):format(word)
end

---@param parser table
local function add_questions(parser)
  parser:option("--threshold", "Also give the chance of passing this level."):argname("X"):convert(threshold_of)
  parser:flag("--no-peak", "Leave the season's peak out of the report, which saves a fit.")
  running.add_recent(parser, 12)
  running.add_label(parser)
end

---@param result influa.Result
---@param threshold number
local function show_chances(result, threshold)
  local rows = result:summary { threshold = threshold, peak = false }
  local chances = Rows.new({ "model", "location", "date" }, { "chance_of_passing" }, rows)
  output(("\nThe chance of having been above %s by each week\n%s"):format(threshold, chances:pivot("date")))
end

---@param words string[]
---@return integer status
return function(words)
  local parser = arguments.parser("forecast", "Fits models on a whole file and forecasts from its last week.")
  running.add_models(parser, "auto")
  add_questions(parser)
  reading.add_options(parser)
  reading.add_covariates(parser)
  running.add_options(parser)
  local parsed, typed = arguments.parse(parser, words)
  local settings = running.model_settings(parsed)
  if parsed.threshold and parsed.no_quantiles then errors.refuse("--threshold needs the quantiles; drop one flag") end
  running.start(parsed, typed)
  for _, flag in ipairs(parsed.out and {} or { "--no-peak", "--recent" }) do
    arguments.warn_unused(typed, flag, "no report is written without --out")
  end
  local data, warnings = running.read_data(parsed, typed)
  settings.data = data
  local result = forecast(settings)
  list.extend(result.warnings, warnings)
  output(result)
  if parsed.threshold then show_chances(result, parsed.threshold) end
  local for_report = { threshold = parsed.threshold, peak = not parsed.no_peak, recent = parsed.recent }
  return running.finish(result, parsed, for_report)
end
