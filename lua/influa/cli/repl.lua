--- The REPL: expressions are printed, statements may span lines, and locals last from one entry to the next.
local complete = require "influa.cli.complete"
local editor = require "influa.core.editor"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local options = require "influa.base.options"
local progress = require "influa.base.progress"
local system = require "influa.core.system"

--- Called at the end of an entry: its locals become globals.
local function keep_locals()
  for i = 1, 200 do
    local name, value = debug.getlocal(2, i)
    if not name then break end
    if name:find("^[%a_]") and value ~= keep_locals then _G[name] = value end
  end
end

--- The entry as an expression, or else as statements.
---@param source string
---@return function? chunk
---@return string? problem
local function compile(source)
  local expression = load("return " .. source, "=input", "t")
  if expression then return expression end
  local chunk, problem = load(source, "=input", "t")
  if not chunk then return nil, problem end
  return load("local _keep = ...; " .. source .. "\n;_keep()", "=input", "t") or chunk -- nothing may follow a return
end

---@param ... any
local function show(...)
  for i = 1, select("#", ...) do
    local value = select(i, ...)
    print(type(value) == "table" and not getmetatable(value) and options.show(value) or value)
  end
end

--- Reads lines until they make a whole entry.
---@param read_line fun(prompt: string): string?
---@return function? chunk nil at the end of input
local function read_entry(read_line)
  local source = read_line("influa> ")
  while source do
    local chunk, problem = compile(source)
    if chunk then return chunk end
    local unfinished = problem:find("<eof>$") or select(2, load("return " .. source)):find("<eof>$")
    local more = unfinished and read_line("   ...> ")
    if not more then errors.fail("%s", problem) end
    source = source .. "\n" .. more
  end
end

---@return fun(prompt: string): string?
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

--- With piped input there is no prompt, and any error shows in the exit status.
---@return integer status
return function()
  local influa = require "influa"
  _G.influa, _G.tensor, _G.nn, _G.help = influa, influa.tensor, influa.nn, influa.help
  local interactive, failed, finished = system.terminal_width(io.stdin) ~= nil, false, false
  local read_line = interactive and terminal_reader() or function() return io.read("l") end
  if interactive then
    print(("Influa %s. Try help() or influa.read(\"sample\"). Ctrl-D leaves."):format(influa.version))
  end
  while not finished do
    local ok, problem = xpcall(function()
      local chunk = read_entry(read_line)
      if chunk then show(chunk(keep_locals)) else finished = true end
    end, errors.capture)
    if not ok then
      if problem.kind == "interrupt" and not interactive then error(problem) end
      progress.clear()
      io.stdout:flush()
      io.stderr:write(problem.kind == "interrupt" and "\n" or "", errors.describe(problem), "\n")
      failed = true
    end
  end
  if interactive then print() end
  return failed and not interactive and 1 or 0
end
