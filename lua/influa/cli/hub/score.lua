--- `influa hub score`
local Rows = require "influa.base.rows"
local arguments = require "influa.cli.arguments"
local calendar = require "influa.hub.calendar"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local flags = require "influa.cli.hub.flags"
local list = require "influa.base.list"
local output = require "influa.cli.output"
local reports = require "influa.cli.hub.reports"
local running = require "influa.cli.running"
local score = require "influa.hub.score"
local sources = require "influa.cli.hub.sources"
local text = require "influa.base.text"

local FORMATS = { wis = "%.3f", log_wis = "%.5f" } -- more digits than usual, since teams are close

---@param metric string
---@param value number
---@return string
local function score_as_text(metric, value)
  local is_tiny = metric == "wis" and value > 0 and value < 0.1
  if is_tiny then return ("%.3g"):format(value) end
  return assert(FORMATS[metric]):format(value)
end

---@param leaderboard influa.Rows
---@return string
local function as_text(leaderboard)
  local header, cells = leaderboard:cells()
  for column, name in ipairs(header) do
    if FORMATS[name] then
      for _, row in ipairs(cells) do
        row[column] = score_as_text(name, row[column])
      end
    end
  end
  return text.table(header, cells)
end

--- Every board in one table.
---@param boards influa.HubBoard[]
---@return influa.Rows
local function as_one_table(boards)
  local rows, columns = {}, {}
  for _, board in ipairs(boards) do
    list.extend(columns, board.rows.values)
    for _, row in ipairs(board.rows) do
      table.insert(rows, list.merge(row, { target = board.target, output_type = board.output_type }))
    end
  end
  return Rows.new({ "target", "output_type", "model" }, list.distinct(columns), rows)
end

---@return table
local function new_parser()
  local parser = arguments.parser("hub score", "Scores submissions, and ranks the models as the hubs do.")
  parser:argument("dir", "A hub, its model-output folder, or one model's (default: the --hub's)."):args("?")
  flags.add_hub(parser)
  parser:option("--truth", "What happened (default with --hub: the clone's target data)."):argname("FILE")
  flags.add_targets(parser, true)
  parser:option("--baseline", "The model to compare with (default: one named so)."):argname("TEAM-MODEL")
  parser:option("--scale", "Rank on log(1 + x), or on the values."):choices { "log", "natural" }
  parser:option("--places", "Only these (default: those that the hub ranks)."):argname("A,B"):convert(arguments.phrases)
  parser:option("--exclude", "All places but these."):argname("A,B"):convert(arguments.phrases)
  local horizons = parser:option("--horizons", "Only these, as the hub counts them.")
  horizons:argname("A,B"):convert(arguments.list(arguments.integer("--horizons", -520)))
  flags.add_locations(parser)
  flags.add_unstated(parser)
  running.add_options(parser)
  return parser
end

---@param scores influa.HubScores
---@param hub influa.Hub
---@param parsed table
local function write_folder(scores, hub, parsed)
  files.write(parsed.out .. "/leaderboard.csv", as_one_table(scores.boards):to_csv())
  local all = {}
  for _, scored in ipairs(scores.results) do
    local board = list.find(
      scores.boards,
      function(each) return each.target == scored.target and each.output_type == "quantile" end
    )
    if board then
      local cells = list.map(list.keys(scored.cells), function(column) return scored.cells[column] end)
      local label = table.concat(list.concat({ scored.target }, cells), ", ")
      local settings = { title = hub.name .. " scores" }
      if hub.folder then settings.title = ("%s scores: %s"):format(hub.name, label) end
      if scored.result:has_intervals() then settings.metric = board.metric end
      table.insert(all, { label = label, result = scored.result, settings = settings })
    end
  end
  running.write_all(reports.writers(all, hub, parsed, parsed.out))
end

---@param words string[]
---@return integer status
return function(words)
  local parsed, typed = arguments.parse(new_parser(), words)
  local hub = flags.hub(parsed)
  if not hub.folder and not (parsed.dir and (parsed.truth or parsed.data[1])) then
    errors.refuse("give a folder and --truth FILE, or a clone with --hub DIR (see influa hub score --help)")
  end
  running.start(parsed, typed)
  arguments.warn_unused(typed, "--seed", "scoring draws no random numbers")
  local rounds = hub.rounds or calendar.rounds_between(hub, hub:today(), hub:today() + 6)
  local given = { path = parsed.truth, how = sources.AS_IT_IS, by_target = parsed.data, targets = parsed.targets }
  local settings = {
    hub = hub,
    folder = parsed.dir,
    truth = sources.data(hub, rounds, given),
    targets = parsed.targets,
    output_types = parsed.output_types,
    baseline = parsed.baseline,
    scale = parsed.scale,
    places = parsed.places,
    exclude = parsed.exclude,
    horizons = parsed.horizons,
    populations = flags.populations(parsed, hub, parsed.truth),
    horizon_zero = parsed.horizon_zero,
    task_values = flags.task_values(parsed, rounds),
    results = parsed.out ~= nil,
  }
  local scores = score.with_reading(settings, sources.UNNAMED)
  local is_headed = hub.folder ~= nil or #scores.boards > 1
  local tables = list.map(scores.boards, function(board)
    if not is_headed then return as_text(board.rows) end
    local heading = text.printable(("%s, %s"):format(board.target, board.output_type))
    return heading .. "\n" .. as_text(board.rows)
  end)
  output(table.concat(tables, "\n\n"))
  if parsed.out then write_folder(scores, hub, parsed) end
  return 0
end
