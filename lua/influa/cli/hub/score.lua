--- `influa hub score`
local choosing = require "influa.cli.choosing"
local errors = require "influa.base.errors"
local flags = require "influa.cli.flags"
local hub_scoring = require "influa.workflow.hub_scoring"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local output = require "influa.cli.output"
local running = require "influa.cli.running"
local text = require "influa.base.text"

local RULES = list.merge(hub_scoring.OPTIONS, {
  seed = options.integer(nil, 0):means "Has no effect, because scoring draws no random numbers.",
})
local SCORING_KEYS = {
  "hub",
  "extras",
  "truth",
  "targets",
  "output_types",
  "data_files",
  "places",
  "exclude",
  "horizons",
  "locations",
  "horizon_zero",
  "task_values",
  "baseline",
  "scale",
  "metric",
}
local FORMATS = { wis = "%.3f", log_wis = "%.5f" } -- more digits than usual, since teams are close

---@param metric string
---@param value number
---@return string
local function score_as_text(metric, value)
  local is_tiny = metric == "wis" and value > 0 and value < 0.1
  if is_tiny then return ("%.3g"):format(value) end
  return assert(FORMATS[metric]):format(value)
end

---@param board influa.HubBoard
---@param has_heading boolean
---@return string
local function board_as_text(board, has_heading)
  local header, cells = board.rows:cells()
  for column, name in ipairs(header) do
    if FORMATS[name] then
      for _, row in ipairs(cells) do
        row[column] = score_as_text(name, row[column])
      end
    end
  end
  local heading = has_heading and text.printable(("%s, %s"):format(board.target, board.output_type)) .. "\n" or ""
  return heading .. text.table(header, cells)
end

---@param parser table
local function add_arguments(parser)
  parser:argument("dir", RULES.folder.meaning):args("?")
  flags.add(parser, RULES, SCORING_KEYS)
  choosing.add_define(parser)
  flags.add(parser, RULES, { "out", "seed", "jobs" }, "Running options")
end

---@param parsed table
---@return integer status
local function run(parsed)
  local given = flags.values(parsed, RULES, list.concat(SCORING_KEYS, { "out", "jobs" }))
  if not given.hub and not (parsed.dir and (given.truth or given.data_files)) then
    local message = "give a folder and --truth FILE, or a clone with --hub DIR (see influa hub score --help)"
    errors.refuse("missing_option", message)
  end
  if parsed.seed then log.warn("unused_option", "--seed has no effect: scoring draws no random numbers") end
  if #parsed.define > 0 and not given.metric then
    log.warn("unused_option", "--define has no effect: name a metric of your own with --metric")
  end
  choosing.define(parsed.define)
  local scores = hub_scoring.score(list.merge(given, { folder = parsed.dir, command = running.recorded(parsed) }))
  local has_headings = given.hub ~= nil or #scores.boards > 1
  output(table.concat(list.map(scores.boards, function(board) return board_as_text(board, has_headings) end), "\n\n"))
  for _, folder in ipairs(scores.reports or {}) do
    log.warn("wrote_report", "wrote %s/report.html, with the forecasts beside it", folder)
  end
  return 0
end

---@type influa.Command
return {
  description = "Scores submissions, and ranks the models as the hubs do.",
  add_arguments = add_arguments,
  run = run,
}
