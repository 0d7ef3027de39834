--- `influa hub forecast` and `influa hub backtest`
local Model = require "influa.model"
local arguments = require "influa.cli.arguments"
local choosing = require "influa.cli.choosing"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local hub = require "influa.hub"
local list = require "influa.base.list"
local log = require "influa.base.log"
local output = require "influa.cli.output"
local places = require "influa.cli.hub.places"
local read = require("influa.read").read
local reading = require "influa.cli.reading"
local rounds = require "influa.cli.hub.rounds"
local rules = require "influa.hub.rules"
local running = require "influa.cli.running"
local submission = require "influa.hub.submission"
local weeks = require "influa.data.weeks"
local with_codes = require("influa.hub.places").with_codes

local submit = {}

local BACKTEST_TARGETS = { "admissions", "rate-change", "ed-visits" }

--- A converter for a submission's name.
---@param word string
---@return string?
---@return string? problem
local function team_and_model(word)
  if rules.is_name(word) then return word end
  return nil, "--name must be TEAM-MODEL, each of letters, digits and _"
end

---@param name string
---@param description string
---@param default_targets string[]
---@return table
local function new_parser(name, description, default_targets)
  local parser = arguments.parser("hub " .. name, description)
  parser:option("--name", "The submission's name."):argname("TEAM-MODEL"):count(1):convert(team_and_model)
  choosing.add_options(parser, "--models --model", "The model; several are averaged.", "auto")
  local about_targets = ("Some of %s."):format(table.concat(submission.TARGETS, ", "))
  local targets = parser:option("--targets", about_targets, table.concat(default_targets, ","))
  targets:argname("A,B"):convert(arguments.list(arguments.one_of("target", submission.TARGETS)))
  parser:option("--ed-visits", "The hub's file of emergency visits, for that target."):argname("FILE")
  places.add_option(parser)
  reading.add_options(parser)
  running.add_options(parser, ".")
  return parser
end

---@param models influa.Model[]
---@return influa.Model
local function model_of(models)
  if #models == 1 then return models[1] end
  return Model.new("ensemble", { models = models })
end

---@param path string
---@return influa.Panel
local function read_visits(path)
  local visits = read(path)
  if not list.contains(visits.locations, "NA") then return visits end
  return read(path, { location = "location_name" }) -- the hub's file has no code for the nation
end

--- The options of `hub.forecast` that are the same for every reference date. Warns of flags that will have no effect.
---@param parsed table
---@param typed influa.Typed
---@return table
local function shared_settings(parsed, typed)
  local settings = { targets = parsed.targets, seed = parsed.seed }
  local counted = list.filter(parsed.targets, function(target) return target ~= "ed-visits" end)
  if not list.contains(parsed.targets, "ed-visits") then
    arguments.warn_unused(typed, "--ed-visits", "ed-visits is not among the --targets")
  elseif parsed.ed_visits then
    settings.ed_visits = read_visits(parsed.ed_visits)
  else
    if typed["--targets"] then log.warn("ed-visits is left out: it needs --ed-visits FILE") end
    settings.targets = counted
  end
  if #counted == 0 then
    arguments.warn_unused(typed, "--locations", "ed-visits, the only target, needs no populations")
  else
    settings.populations = hub.populations(parsed.locations, parsed.file)
  end
  return settings
end

---@param parsed table
---@return string
local function metadata_path(parsed) return ("%s/model-metadata/%s.yml"):format(parsed.out, parsed.name) end

--- Whether there is a report too. The current folder is taken for the hub's repository, where one does not belong.
---@param parsed table
---@return boolean
local function wants_report(parsed) return parsed.out ~= "." end

--- The files that will be written.
---@param parsed table
---@param days integer[]
---@return string[]
local function output_paths(parsed, days)
  local paths = list.map(days, function(day) return hub.path(parsed.out, parsed.name, weeks.date(day)) end)
  if not files.kind(metadata_path(parsed)) then table.insert(paths, metadata_path(parsed)) end
  if wants_report(parsed) then list.extend(paths, running.report_paths(parsed.out)) end
  return paths
end

--- Writes a submission for each reference date.
---@param parsed table
---@param typed influa.Typed
---@param days integer[]
---@return integer status
local function write_submissions(parsed, typed, days)
  local model = model_of(choosing.models(parsed))
  running.start(parsed, typed, output_paths(parsed, days))
  local data = with_codes(reading.read(parsed))
  local settings = list.merge(shared_settings(parsed, typed), { model = model })
  if not data.releases and data:day(#data) >= days[1] then
    log.warn("the data have no as_of column, so past weeks are seen as since revised")
  end
  local all = rounds.make(data, days, settings)

  local metadata = metadata_path(parsed)
  if not files.kind(metadata) then files.write(metadata, hub.metadata(parsed.name, settings.model)) end
  for _, round in ipairs(all.made) do
    local path = hub.path(parsed.out, parsed.name, round.date)
    files.write(path, round.csv)
    output(path)
  end
  local result = rounds.result(all, data, parsed.name, settings)
  if result and wants_report(parsed) then
    local names = places.names(data.locations)
    running.finish(result, parsed, { title = "FluSight forecasts by " .. parsed.name, names = names })
  end
  return #all.failures > 0 and 1 or 0
end

---@param words string[]
---@return integer status
function submit.forecast(words)
  local parser = new_parser("forecast", "Writes one week's submission.", submission.TARGETS)
  local saturday = arguments.checked_by(rules.reference_day)
  parser:option("--reference-date", "The Saturday after the deadline."):argname("DATE"):count(1):convert(saturday)
  local parsed, typed = arguments.parse(parser, words)
  local day = weeks.parse(parsed.reference_date)
  return write_submissions(parsed, typed, { day })
end

---@param words string[]
---@return integer status
function submit.backtest(words)
  local description = "Writes past weeks' submissions, each from what had been released by then."
  local parser = new_parser("backtest", description, BACKTEST_TARGETS)
  parser:option("--from", "The first reference date."):argname("DATE"):count(1):convert(arguments.week)
  parser:option("--to", "The last."):argname("DATE"):count(1):convert(arguments.week)
  local parsed, typed = arguments.parse(parser, words)
  local first_saturday = weeks.week_end(weeks.parse(parsed.from))
  local days = list.range(first_saturday, weeks.parse(parsed.to), 7)
  if #days == 0 then errors.refuse("there is no Saturday from --from to --to") end
  return write_submissions(parsed, typed, days)
end

return submit
