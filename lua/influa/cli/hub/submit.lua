--- `influa hub forecast` and `influa hub backtest`
local Delivery = require "influa.cli.hub.delivery"
local Model = require "influa.modelling"
local Panel = require "influa.data.panel"
local arguments = require "influa.cli.arguments"
local calendar = require "influa.hub.calendar"
local choosing = require "influa.cli.choosing"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local flags = require "influa.cli.hub.flags"
local layout = require "influa.hub.layout"
local list = require "influa.base.list"
local log = require "influa.base.log"
local reading = require "influa.cli.reading"
local reports = require "influa.cli.hub.reports"
local running = require "influa.cli.running"
local selection = require "influa.hub.selection"
local sources = require "influa.cli.hub.sources"
local submission = require "influa.hub.forecasting"
local tasks = require "influa.hub.config.tasks"
local unused = require "influa.hub.forecasting.unused"
local weeks = require "influa.time.weeks"

local submit = {}

local REPORTS_IN_CLONE = "influa-reports"
local BACKTEST_TYPES = { "quantile", "mean", "median", "pmf", "cdf" }

---@param name string
---@param description string
---@return table
local function new_parser(name, description)
  local parser = arguments.parser("hub " .. name, description)
  flags.add_hub(parser)
  flags.add_name(parser)
  choosing.add_options(parser, "--models --model", "The model; several are averaged.", "auto")
  flags.add_targets(parser, true)
  parser:option("--ed-visits", "FluSight's file of emergency visits, for that target."):argname("FILE")
  flags.add_locations(parser)
  flags.add_unstated(parser)
  reading.add_options(parser, "The data (default with --hub: the clone's target data).")
  running.add_options(parser)
  return parser
end

---@param models influa.Model[]
---@return influa.Model
local function model_of(models)
  if #models == 1 then return models[1] end
  return Model.new("ensemble", { models = models })
end

--- Where the report goes. In a clone it has a folder that git ignores; without one, the current folder is taken for
--- the hub's repository, where a report does not belong.
---@param parsed table
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@return string?
local function report_folder(parsed, hub, rounds)
  if parsed.out and parsed.out ~= "." and parsed.out ~= hub.folder then return parsed.out end
  if not hub.folder then return nil end
  local span = #rounds == 1 and rounds[1].id or rounds[1].id .. "-to-" .. rounds[#rounds].id
  return ("%s/%s/%s-%s"):format(parsed.out or hub.folder, REPORTS_IN_CLONE, span, parsed.name)
end

--- The data that the flags give. Without a clone, FILE holds the hub's main target.
---@param parsed table
---@param typed influa.Typed
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@return table
local function data_of(parsed, typed, hub, rounds)
  local by_target = list.copy(parsed.data)
  local visits = hub.extras.short_names["ed-visits"]
  local names = parsed.targets
  local wanted = selection.of(hub, rounds, names)
  if not visits or not wanted[visits.targets[1]] then
    arguments.warn_unused(typed, "--ed-visits", "ed-visits is not among the --targets")
  elseif parsed.ed_visits then
    table.insert(by_target, "ed-visits=" .. parsed.ed_visits)
  end
  local how = sources.by_flags(parsed)
  local given = sources.data(hub, rounds, { path = parsed.file, how = how, by_target = by_target, targets = names })
  if not hub.folder and getmetatable(given[1]) == Panel then given[hub.extras.main_target] = table.remove(given, 1) end
  return given
end

--- Warns of each series whose revisions cannot be seen.
---@param job influa.HubJob
---@param rounds influa.HubRound[]
local function warn_of_unversioned(job, rounds)
  for _, series in ipairs(job.series) do
    local panel = series.panel
    local could_have_releases = job.hub.folder or series.target == job.hub.extras.main_target
    if could_have_releases and not panel.releases then
      local is_past = panel:day(#panel) > calendar.cutoff(job.hub, rounds[1])
      local effect = is_past and "past weeks are seen as since revised" or "revisions cannot be corrected for"
      local sought = job.hub.folder and "an as_of column or git history" or "an as_of column"
      log.warn("the data of '%s' show no earlier release in %s, so %s", series.target, sought, effect)
    end
  end
end

--- Whether any of the clone's own tables was looked for.
---@param job influa.HubJob
---@return boolean
local function reads_clone(job)
  local folder = job.hub.folder .. "/target-data/"
  local own = list.find(
    job.series,
    function(series) return assert(series.panel.source).file:sub(1, #folder) == folder end
  )
  return own ~= nil or next(job.lacking) ~= nil
end

--- Writes a submission for each round.
---@param parsed table
---@param typed influa.Typed
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@return integer status
local function write_submissions(parsed, typed, hub, rounds)
  flags.check_name(parsed, hub)
  if not parsed.file and not hub.folder then errors.refuse("give FILE, or a clone of the hub with --hub DIR") end
  for _, round in ipairs(rounds) do
    layout.check_round(round)
  end
  flags.as_typed("--targets", selection.of, hub, rounds, parsed.targets)
  local model = model_of(choosing.models(parsed))
  local delivery = Delivery.new(parsed, hub)
  local folder = report_folder(parsed, hub, rounds)
  if not folder then arguments.warn_unused(typed, "--recent", "no report is written without --out") end
  local outputs = delivery:paths(rounds)
  if folder then list.extend(outputs, running.report_paths(folder)) end
  running.start({ out = folder or "." }, typed, outputs)
  if folder and folder ~= parsed.out then files.write(folder .. "/../.gitignore", "*\n") end

  local job = submission.job(hub, rounds, {
    data = data_of(parsed, typed, hub, rounds),
    model = model,
    targets = parsed.targets or parsed.usual_targets,
    output_types = parsed.output_types,
    populations = flags.populations(parsed, hub, parsed.file),
    horizon_zero = parsed.horizon_zero,
    task_values = flags.task_values(parsed, rounds),
    reading = parsed.file and sources.UNNAMED or sources.by_flags(parsed),
    seed = parsed.seed,
  })
  if not parsed.file and not reads_clone(job) then reading.warn_unused(typed, "there is no FILE") end
  job.are_targets_named = parsed.targets ~= nil
  job.is_compared = #rounds > 1 and model.name ~= "baseline" and folder ~= nil
  if not unused.needs_populations(job, rounds[1]) then
    arguments.warn_unused(typed, "--locations", "none of the targets needs populations")
  end
  unused.warn_of_replaced(job)
  warn_of_unversioned(job, rounds)
  local all = submission.make(job, rounds)
  delivery:write(all.made, model)
  ---@return boolean
  local function check()
    if #rounds == 1 then return delivery:check(rounds[1], job.populations) end
    return delivery:check_season(all.made, job.populations)
  end
  local actions = { check } ---@type function[]
  if folder then
    local all_reports = reports.of_forecasts(job, all, parsed.name)
    list.extend(actions, reports.writers(all_reports, hub, parsed, folder))
  end
  local is_valid = running.write_all(actions)[1]
  local is_complete = #all.failures == 0 and #all.made >= #rounds
  if is_valid and is_complete then return 0 end
  return 1
end

---@param words string[]
---@return integer status
function submit.forecast(words)
  local parser = new_parser("forecast", "Writes one round's submission, checks it, and writes a report.")
  local about = "The round, by its date or name (default with --hub: the one that is open)."
  parser:option("--reference-date", about):argname("DATE")
  running.add_recent(parser, 0)
  local parsed, typed = arguments.parse(parser, words)
  local hub = flags.hub(parsed)
  if not parsed.reference_date and not hub.folder then
    errors.refuse("give --reference-date, or a clone with --hub DIR")
  end
  if not parsed.reference_date then return write_submissions(parsed, typed, hub, { calendar.open_round(hub) }) end
  local round = flags.as_typed("--reference-date", calendar.round, hub, parsed.reference_date)
  return write_submissions(parsed, typed, hub, { round })
end

--- A backtest leaves out samples and whole seasons' targets, unless it is asked for them.
---@param parsed table
---@param rounds influa.HubRound[]
local function choose_usual_targets(parsed, rounds)
  if parsed.targets then return end
  parsed.output_types = parsed.output_types or BACKTEST_TYPES
  local ids = {}
  for _, round in ipairs(rounds) do
    for _, target in ipairs(tasks.targets(round)) do
      if target.is_step_ahead then table.insert(ids, target.id) end
    end
  end
  parsed.usual_targets = list.distinct(ids)
end

---@param words string[]
---@return integer status
function submit.backtest(words)
  local parser = new_parser("backtest", "Writes past rounds' submissions, each from what had been released by then.")
  parser:option("--from", "The first reference date."):argname("DATE"):count(1):convert(arguments.week)
  parser:option("--to", "The last."):argname("DATE"):count(1):convert(arguments.week)
  local parsed, typed = arguments.parse(parser, words)
  local hub = flags.hub(parsed)
  local first = weeks.span(parsed.from)
  local rounds = calendar.rounds_between(hub, first, weeks.parse(parsed.to))
  if #rounds == 0 then errors.refuse("%s has no round from --from to --to", hub.name) end
  choose_usual_targets(parsed, rounds)
  return write_submissions(parsed, typed, hub, rounds)
end

return submit
