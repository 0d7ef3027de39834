--- The `influa` command: finds the subcommand, and turns whatever goes wrong into a message and an exit status.
local arguments = require "influa.cli.arguments"
local catch = require "influa.cli.catch"
local cluster = require "influa.jobs.cluster"
local command = require "influa.cli.command"
local errors = require "influa.base.errors"
local invocation = require "influa.base.invocation"
local list = require "influa.base.list"
local output = require "influa.cli.output"
local progress = require "influa.base.progress"
local text = require "influa.base.text"
local version = require "influa.base.version"

local USAGE = [[
Usage: influa [COMMAND] [OPTIONS]

Forecasts epidemic series. With no command, starts the REPL.

Commands:
%s
`influa COMMAND --help` lists a command's options.]]
local EXIT_CODES = { input = 1, fault = 1, usage = 2, interrupt = 130 }
local CONTROL_CHARACTERS = "[\0-\8\11-\31\127]" -- all but tabs and line ends

---@return string
local function usage()
  local lines = list.map(command.ALL, function(entry) return ("  %-10s %s\n"):format(entry.name, entry.about) end)
  return USAGE:format(table.concat(lines))
end

--- The text for a first word that only asks for some.
---@param word string
---@return string?
local function answer_to(word)
  if list.contains({ "--help", "-h", "help" }, word) then return usage() end
  if word == "--version" then return "influa " .. version end
  return nil
end

---@param words string[]
---@return integer? status
local function dispatch(words)
  cluster.start()
  invocation.words = list.copy(words)
  local name = table.remove(words, 1)
  if not name then
    local repl = require "influa.cli.repl"
    return repl()
  end
  local answer = answer_to(name)
  if answer then
    output(answer)
    arguments.warn_of_extra(name, words)
    return 0
  end
  local names = list.pluck(command.ALL, "name")
  if not list.contains(names, name) then
    errors.refuse("unknown_name", "unknown command '%s'; %s", name, text.suggest(name, names))
  end
  return command.run(name, command.named(name), words)
end

---@param problem influa.Problem
local function show_problem(problem)
  progress.clear()
  io.stdout:flush()
  local harmless = errors.describe(problem):gsub(CONTROL_CHARACTERS, " ")
  io.stderr:write("influa: ", harmless, "\n")
end

---@param words string[]
---@return integer status
return function(words)
  local status, problem = catch(dispatch, words)
  cluster.finish()
  if cluster.rank > 0 then return 0 end -- rank 0 speaks for all
  if not problem then return status or 0 end
  show_problem(problem)
  return EXIT_CODES[problem.kind]
end
