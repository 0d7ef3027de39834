--- The REPL: expressions are printed, statements may span lines, and locals last from one entry to the next.
local catch = require "influa.cli.catch"
local complete = require "influa.cli.complete"
local editor = require "influa.core.editor"
local entries = require "influa.cli.entries"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local influa = require "influa"
local progress = require "influa.base.progress"
local system = require "influa.core.system"

---@alias influa.LineReader fun(prompt: string): string?

---@param ... any
local function show(...)
  for i = 1, select("#", ...) do
    local value = select(i, ...)
    print(entries.text_of(value))
  end
end

--- Reads lines until they make a whole entry.
---@param read_line influa.LineReader
---@return function? chunk nil at the end of input
local function read_entry(read_line)
  local source = read_line("influa> ")
  if not source then return nil end
  while true do
    local chunk, syntax_error, unfinished = entries.compile(source, "=input")
    if chunk then return chunk end
    if not unfinished then return errors.fail("syntax_error", "%s", syntax_error) end
    local more = read_line("   ...> ")
    if not more then return errors.fail("syntax_error", "%s", syntax_error) end
    source = source .. "\n" .. more
  end
end

--- Reads an entry, runs it and shows its values.
---@param read_line influa.LineReader
---@return boolean ended whether there was no more input
local function run_entry(read_line)
  local chunk = read_entry(read_line)
  if not chunk then return true end
  show(chunk())
  return false
end

---@param problem influa.Problem
local function show_problem(problem)
  progress.clear()
  io.stdout:flush()
  if problem.kind == "interrupt" then io.stderr:write("\n") end -- after the terminal's ^C
  io.stderr:write(errors.describe(problem), "\n")
end

---@return influa.LineReader
local function terminal_reader()
  local history = files.cached("history")
  pcall(files.make_folder, files.cached("")) -- a home that cannot be written costs only the history
  editor.start(history)
  return function(prompt)
    local line = editor.read_line(prompt, complete)
    editor.save_history(history)
    return line
  end
end

---@return integer status
local function run_on_terminal()
  local read_line = terminal_reader()
  print(('Influa %s. Try help() or influa.read("sample"). Ctrl-D leaves.'):format(influa.version))
  repeat
    local ended, problem = catch(run_entry, read_line)
    if problem then show_problem(problem) end
  until ended
  print()
  return 0
end

---@return string?
local function read_piped_line() return io.read("l") end

--- With piped input there is no prompt, Ctrl-C ends it all, and any error shows in the exit status.
---@return integer status
local function run_piped()
  local status = 0
  repeat
    local ended, problem = catch(run_entry, read_piped_line)
    if problem then
      if problem.kind == "interrupt" then error(problem) end
      show_problem(problem)
      status = 1
    end
  until ended
  return status
end

---@return integer status
return function()
  entries.define_globals()
  if system.terminal_width(io.stdin) then return run_on_terminal() end
  return run_piped()
end
