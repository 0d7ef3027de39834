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
local FAILURE, WRONG_USAGE, INTERRUPTED = 1, 2, 130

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
    arguments.refuse(("unknown command '%s'; %s"):format(name, text.suggest(name, names)))
  end
  return require("influa.cli." .. name)(words)
end

---@param words string[]
---@return integer status
return function(words)
  local ok, outcome = pcall(function()
    cluster.start()
    return dispatch(words)
  end)
  cluster.finish()
  if ok or cluster.rank > 0 then return cluster.rank == 0 and outcome or 0 end
  progress.clear()
  io.stdout:flush()
  io.stderr:write("influa: ", (tostring(outcome):gsub("[\0-\8\11-\31\127]", " ")), "\n")
  return errors.is_interrupt(outcome) and INTERRUPTED or arguments.is_refusal(outcome) and WRONG_USAGE or FAILURE
end
