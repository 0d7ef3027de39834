--- What the commands that run models share: their flags, how they start and how they end.
local arguments = require "influa.cli.arguments"
local choosing = require "influa.cli.choosing"
local cluster = require "influa.jobs.cluster"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local reading = require "influa.cli.reading"

local running = {}

local REPORT_FILES = { "forecasts.csv", "summary.csv", "scores.csv", "report.html", "run.json", "data.safetensors" }

--- Adds the flags that choose the models and say what they forecast.
---@param parser table
---@param default string
function running.add_models(parser, default)
  choosing.add_options(parser, "--models", "Models by name; `influa models` lists them.", default)
  parser:flag("--no-quantiles", "Point forecasts only, which takes a third of the fits.")
  parser:option("--horizon", "Weeks ahead.", "4"):argname("N"):convert(arguments.integer("--horizon", 1))
  local training = parser:option("--training-weeks", "Fit on only the last N weeks before an origin.")
  training:argname("N"):convert(arguments.integer("--training-weeks", 1))
end

--- Adds --label.
---@param parser table
function running.add_label(parser)
  parser:option("--label", "What the values are, for the report: 'hospital admissions'."):argname("TEXT")
end

--- The data, with their label, and the warnings that reading them gave.
---@param parsed table
---@param typed influa.Typed
---@return influa.Panel
---@return { model: string, message: string }[] warnings
function running.read_data(parsed, typed)
  if not parsed.out then arguments.warn_unused(typed, "--label", "no report is written without --out") end
  local panel, messages = log.collect(reading.read_joined, parsed, typed)
  log.replay(messages)
  local warnings = list.map(messages, function(warning) return list.merge(warning, { model = "data" }) end)
  return parsed.label and panel:with { label = parsed.label } or panel, warnings
end

--- Adds --recent.
---@param parser table
---@param default integer
function running.add_recent(parser, default)
  local about = ("For the report, try the models from the last N weeks (default: %d)."):format(default)
  parser:option("--recent", about):argname("N"):convert(arguments.integer("--recent", 0))
end

--- What the flags of `add_models` and --seed say, as options of `influa.backtest` and `influa.forecast`.
---@param parsed table
---@return table
function running.model_settings(parsed)
  local models = choosing.models(parsed)
  local settings = { models = models, horizon = parsed.horizon, seed = parsed.seed }
  settings.training_weeks = parsed.training_weeks
  local sets_quantiles = list.find(models, function(model) return model.given.quantiles ~= nil end)
  if parsed.no_quantiles or not sets_quantiles then settings.quantiles = not parsed.no_quantiles end
  return settings
end

--- A converter for a folder, which need not exist yet.
---@param path string
---@return string?
---@return string? problem
local function folder_path(path)
  local kind = files.kind(path) or "directory"
  if path ~= "" and kind == "directory" then return path end
  return nil, ("--out needs a folder, which '%s' is not"):format(path)
end

--- Adds --out, --seed and --jobs.
---@param parser table
---@param default_folder? string
function running.add_options(parser, default_folder)
  local out = parser:option("--out", "The folder for the forecasts, scores and report.", default_folder)
  out:argname("DIR"):convert(folder_path)
  local seed = parser:option("--seed", "The same seed gives the same results.", "1")
  seed:argname("N"):convert(arguments.integer("--seed", 0))
  local workers = parser:option("--jobs", "Worker processes (default: all cores).")
  workers:argname("N"):convert(arguments.integer("--jobs", 1))
  workers:action(function(_, _, count) jobs.count = count end) -- kept out of run.json, since it changes no result
  parser:group("Running options", out, seed, workers)
end

--- The files that `finish` writes.
---@param folder string
---@return string[]
function running.report_paths(folder)
  return list.map(REPORT_FILES, function(name) return folder .. "/" .. name end)
end

---@param path string
local function check_output(path)
  if cluster.rank == 0 then errors.within("--out", files.check_writable, path) end -- no other rank writes
end

--- Comes before any work: refuses an --out that cannot be written, and keeps finished tasks in one that can.
---@param parsed table the command's options
---@param typed influa.Typed
---@param outputs? string[] the files that the command will write, if not just those of `finish`
function running.start(parsed, typed, outputs)
  if cluster.size > 1 then arguments.warn_unused(typed, "--jobs", "under MPI the ranks are the workers") end
  if not parsed.out then return end
  for _, path in ipairs(outputs or running.report_paths(parsed.out)) do
    check_output(path)
  end
  if parsed.out == "." then return end
  local task_folder = parsed.out .. "/.tasks"
  check_output(task_folder .. "/task")
  jobs.resume(task_folder)
end

--- Runs actions that write files, on all cores. Under MPI only the first rank writes, so there they run in turn.
---@param actions function[]
---@return any[] results
function running.write_all(actions)
  local function run(action) return action() end
  if cluster.size > 1 then return list.map(actions, run) end
  return jobs.map(actions, run, { label = "files" })
end

--- Writes the run folder if one was asked for.
---@param result influa.Result
---@param parsed table the command's options
---@param settings? table for the report
---@return integer status 1 if a model failed anywhere
function running.finish(result, parsed, settings)
  if parsed.out then
    local report = require "influa.workflow.reporting" -- loaded only by a run that needs it
    local command = list.merge(parsed)
    command.out = nil
    report.write(result, parsed.out, list.merge(settings, { command = command }))
    log.warn("wrote %s/report.html, with the forecasts beside it", parsed.out)
  end
  return #result.failures > 0 and 1 or 0
end

return running
