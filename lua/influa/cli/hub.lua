local Forecast = require "influa.data.forecast"
local Model = require "influa.model"
local Result = require "influa.evaluate.result"
local arguments = require "influa.cli.arguments"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local finish = require "influa.cli.finish"
local geography = require "influa.data.geography"
local hub = require "influa.hub"
local list = require "influa.base.list"
local log = require "influa.base.log"
local origins = require "influa.model.origins"
local read = require("influa.read").read
local rules = require "influa.hub.rules"
local submission = require "influa.hub.submission"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

local commands = {}

---@param parser table
local function add_locations(parser)
  parser:option("--locations",
    "The hub's locations.csv, for populations (default: the one beside FILE)."):argname("FILE")
end

---@param name string
---@param description string
---@param targets string the default
---@return table
local function submitting_parser(name, description, targets)
  local parser = arguments.parser("hub " .. name, description)
  parser:option("--name", "The submission's name."):argname("TEAM-MODEL"):count(1):convert(function(word)
    return rules.is_name(word) and word or nil, "--name must be TEAM-MODEL, each of letters, digits and _"
  end)
  parser:option("--models --model", "The model; several are averaged.", "auto"):argname("A,B"):convert(arguments.models)
  parser:option("--targets", "Some of " .. table.concat(submission.TARGETS, ", ") .. ".",
    targets):argname("A,B"):convert(arguments.list(function(word)
    return list.positions(submission.TARGETS)[word] and word,
      ("unknown target '%s'; %s"):format(word, text.suggest(word, submission.TARGETS))
  end))
  parser:option("--ed-visits", "The hub's file of emergency visits, for that target."):argname("FILE")
  add_locations(parser)
  arguments.add_reading(parser)
  arguments.add_running(parser, ".")
  return parser
end

--- The forecasts of admissions as one result. A week with late data has other horizons, so it is left out.
---@param data influa.Panel
---@param made table[]
---@param parsed table
---@param model influa.Model
---@return influa.Result?
local function result_of(data, made, parsed, model)
  local usual = list.filter(made, function(week)
    return week.forecast and (#made == 1 or week.forecast.horizons[1] == 1)
  end)
  if #usual == 0 then return nil end
  local entries = {
    { label = parsed.name, model = model, field = "forecast" },
    usual[1].baseline and { label = "baseline", model = Model.new("baseline"), field = "baseline" },
  }
  local result = Result.new({ data = data:with { variables = { "admissions" } }, seed = parsed.seed }, entries)
  for i, entry in ipairs(entries) do
    local joined = Forecast.join(list.map(usual, function(week) return week[entry.field] end))
    result.forecasts[i] = Forecast.new(list.merge(joined, { model = entry.label }))
  end
  return result
end

---@return table<string, string> by the hub's code
local function state_names()
  local names = {}
  for _, state in ipairs(geography.states()) do names[state.fips] = state.name end
  return names
end

--- Makes each reference date's submission, from what had been released by then. One that fails costs only itself.
---@param data influa.Panel
---@param days integer[]
---@param shared table the options of `hub.forecast` that are the same for all
---@param parsed table
---@return table[] made
---@return influa.Failure[] failures
---@return string[] warnings
local function make_rounds(data, days, shared, parsed)
  local rounds = list.map(days, function(day) return { origins = { submission.origin(data, day) } } end)
  local function make_round(known, origin)
    local settings = list.merge(shared, { data = known, reference_date = origin.name })
    local week = list.merge(hub.forecast(settings), { path = hub.path(parsed.out, parsed.name, origin.name) })
    if #days > 1 and week.forecast and shared.model.name ~= "baseline" then -- for the report to compare with
      week.baseline = hub.forecast(list.merge(settings, { model = "baseline", targets = { "admissions" } })).forecast
    end
    return week
  end
  local all = origins.gather(origins.walk(data, rounds, {
    label = "weeks",
    key = { shared, parsed.name, parsed.out },
    visitor = function() return make_round end,
    combine = function(values) return values[1] end,
  }))
  local warnings = origins.condense(all.warnings)
  log.replay(warnings)
  if #days == 1 and all.failures[1] then error(errors.new(all.failures[1])) end
  for _, failure in ipairs(all.failures) do log.warn_of(failure, "%s failed", failure.origin) end
  if #all.values == 0 then errors.fail("no submission could be made") end
  return all.values, all.failures, warnings
end

--- Writes a submission for each reference date.
---@param parsed table
---@param days integer[]
---@return integer status
local function submit(parsed, days)
  local data = submission.with_codes(arguments.read(parsed))
  local model = #parsed.models > 1 and Model.new("ensemble", { models = parsed.models }) or Model.new(parsed.models[1])
  local visits = parsed.ed_visits and read(parsed.ed_visits)
  if visits and list.positions(visits.locations).NA then -- the hub's file has no code for the nation
    visits = read(parsed.ed_visits, { location = "location_name" })
  end
  local shared = {
    model = model, targets = parsed.targets, seed = parsed.seed, ed_visits = visits,
    populations = hub.populations(parsed.locations, parsed.file),
  }
  if not data.releases and data:day(#data) >= days[1] then
    log.warn("the data have no as_of column, so past weeks are seen as since revised")
  end
  local made, failures, warnings = make_rounds(data, days, shared, parsed)
  local metadata = ("%s/model-metadata/%s.yml"):format(parsed.out, parsed.name)
  if not files.kind(metadata) then files.write(metadata, hub.metadata(parsed.name, model)) end
  for _, week in ipairs(made) do
    files.write(week.path, week.csv)
    arguments.output(week.path)
  end
  local result = result_of(data, made, parsed, model)
  if result and parsed.out ~= "." then
    result.warnings = list.map(warnings, function(message) return { model = parsed.name, message = message } end)
    result.failures = list.map(failures, function(failure) return list.merge(failure, { model = parsed.name }) end)
    finish(result, parsed, { title = "FluSight forecasts by " .. parsed.name, names = state_names() })
  end
  return #failures > 0 and 1 or 0
end

---@param word string
---@return string?
---@return string? problem
local function saturday(word)
  local ok, problem = errors.try(rules.reference_day, word)
  return ok and word or nil, not ok and problem.message or nil
end

---@param words string[]
---@return integer status
function commands.forecast(words)
  local parser = submitting_parser("forecast", "Writes one week's submission.", table.concat(submission.TARGETS, ","))
  parser:option("--reference-date", "The Saturday after the deadline."):argname("DATE"):count(1):convert(saturday)
  local parsed = arguments.parse(parser, words)
  return submit(parsed, { weeks.parse(parsed.reference_date) })
end

---@param words string[]
---@return integer status
function commands.backtest(words)
  local parser = submitting_parser("backtest",
    "Writes past weeks' submissions, each from what had been released by then.", "admissions,rate-change,ed-visits")
  parser:option("--from", "The first reference date."):argname("DATE"):count(1):convert(arguments.week)
  parser:option("--to", "The last."):argname("DATE"):count(1):convert(arguments.week)
  local parsed = arguments.parse(parser, words)
  local days = list.range(weeks.week_end(weeks.parse(parsed.from)), weeks.parse(parsed.to), 7)
  if #days == 0 then errors.refuse("there is no Saturday from --from to --to") end
  return submit(parsed, days)
end

---@param words string[]
---@return integer status
function commands.validate(words)
  local parser = arguments.parser("hub validate", "Checks submissions as the hub will.")
  parser:argument("file", "Submissions."):args("+")
  parser:option("--tasks", "The hub's tasks.json (default: its rules, for any Saturday)."):argname("FILE")
  add_locations(parser)
  local parsed, status = arguments.parse(parser, words), 0
  local settings = { tasks = parsed.tasks, populations = hub.populations(parsed.locations, parsed.tasks) }
  if not settings.populations then log.warn("populations were not checked: that needs the hub's locations.csv") end
  for _, path in ipairs(parsed.file) do
    local problems = hub.validate(path, settings)
    arguments.output(path .. (#problems == 0 and ": valid" or ": not valid\n  " .. table.concat(problems, "\n  ")))
    status = #problems > 0 and 1 or status
  end
  return status
end

---@param words string[]
---@return integer status
function commands.score(words)
  local parser = arguments.parser("hub score", "Scores submissions as CDC ranks them.")
  parser:argument("dir", "A hub, its model-output folder, or one model's.")
  parser:option("--truth", "The admissions that happened."):argname("FILE"):count(1)
  arguments.add_running(parser)
  local parsed = arguments.parse(parser, words)
  local result = hub.read(parsed.dir, read(parsed.truth))
  local board = hub.leaderboard(result)
  local header, cells = board:cells()
  for _, row in ipairs(cells) do
    for c, name in ipairs(header) do
      row[c] = name == "wis" and ("%.3f"):format(row[c]) or name == "log_wis" and ("%.5f"):format(row[c]) or row[c]
    end
  end
  arguments.output(text.table(header, cells))
  return finish(result, parsed, { title = "FluSight scores", metric = "log_wis", names = state_names() })
end

---@param words string[]
---@return integer? status
return function(words)
  return arguments.subcommand("hub", "Writes, checks and scores submissions to CDC's FluSight hub.", commands, words)
end
