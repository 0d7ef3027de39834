--- The `influa` command: finds the subcommand, and turns whatever goes wrong into a message and an exit status.
local arguments = require "influa.cli.arguments"
local cluster = require "influa.jobs.cluster"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local progress = require "influa.base.progress"
local text = require "influa.base.text"
local version = require "influa.base.version"

local COMMANDS = {
  { "demo", "backtest, forecast and report on the bundled sample" },
  { "inspect", "show what was read from a file, and how it was understood" },
  { "convert", "print a file as location,date,value" },
  { "forecast", "forecast from the last week of a file" },
  { "backtest", "score models on the past weeks of a file" },
  { "hub", "write, check and score FluSight submissions" },
  { "data", "list and download data sets" },
  { "reproduce", "run the study of a paper" },
  { "run", "run a Lua script" },
}
local EXIT_CODES = { input = 1, fault = 1, usage = 2, interrupt = 130 }

---@return string
local function help()
  local lines = list.map(COMMANDS, function(command) return ("  %-10s %s\n"):format(command[1], command[2]) end)
  return "Usage: influa [COMMAND] [OPTIONS]\n\n"
    .. "Forecasts weekly epidemic series. With no command, starts the REPL.\n\nCommands:\n"
    .. table.concat(lines) .. "\n`influa COMMAND --help` lists a command's options."
end

---@param words string[]
---@return integer? status
local function dispatch(words)
  local name = table.remove(words, 1)
  if not name then return require("influa.cli.repl")() end
  if name == "--help" or name == "-h" or name == "help" then return arguments.output(help()) end
  if name == "--version" then return arguments.output("influa " .. version) end
  local names = list.map(COMMANDS, function(command) return command[1] end)
  if not list.positions(names)[name] then
    errors.refuse("unknown command '%s'; %s", name, text.suggest(name, names))
  end
  return require("influa.cli." .. name)(words)
end

---@param words string[]
---@return integer status
return function(words)
  local ok, outcome = xpcall(function()
    cluster.start()
    return dispatch(words)
  end, errors.capture)
  cluster.finish()
  if cluster.rank > 0 then return 0 end -- rank 0 speaks for all
  if ok then return outcome or 0 end
  progress.clear()
  io.stdout:flush()
  if type(outcome) == "string" then outcome = errors.new { kind = "fault", message = outcome } end -- out of memory
  local harmless = errors.describe(outcome):gsub("[\0-\8\11-\31\127]", " ")
  io.stderr:write("influa: ", harmless, "\n")
  return EXIT_CODES[outcome.kind]
end
