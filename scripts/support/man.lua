--- Prints the man page from the commands' declarations:  scripts/influa run scripts/support/man.lua > docs/influa.1
local command = require "influa.cli.command"
local list = require "influa.base.list"

local OPENING = [[
.TH INFLUA 1 "" "Influa" "User Commands"
.SH NAME
influa \- forecast influenza and other epidemic series
.SH SYNOPSIS
.B influa
.RI [ COMMAND ]
.RI [ OPTIONS ]
.SH DESCRIPTION
With no command, starts a Lua REPL with the library loaded.
Every command lists its options with
.BR \-\-help .
If a file is ambiguous, one message lists all that is unsettled, and ends in a command that reads it.
.SH COMMANDS]]
local CLOSING = [[
.SH ENVIRONMENT
.TP
.B INFLUA_DATA
A folder of data sets, searched before the cache.
.TP
.B INFLUA_ISA
avx512, avx2 or portable, instead of the best that the processor has.
.TP
.B XDG_CACHE_HOME
Holds influa/, with downloads and the REPL's history (default ~/.cache).
.TP
.B JUPYTER_DATA_DIR
Where the kernel is installed (default ~/.local/share/jupyter).
.TP
.B DELPHI_EPIDATA_KEY
A token for the live ILINet data sets.
.TP
.B NO_COLOR
Honoured by default: Influa's output never has colour.
.SH EXIT STATUS
0 on success; 1 on failure, including a model that failed at some origins; 2 on wrong usage; 130 after Ctrl-C.
.SH FILES
The manual is in share/doc/influa, and example scripts are in share/influa/examples.]]
local OF_EVERY_COMMAND = { ["-h"] = true, ["--version"] = true }

--- Text in which roff finds no request and no escape.
---@param plain string
---@return string
local function escaped(plain)
  local safe = plain:gsub("\\", "\\e"):gsub("%-", "\\-"):gsub("^[.']", "\\&%0")
  return safe
end

--- The entry of one of argparse's arguments or options.
---@param element table
---@return string
local function entry_of(element)
  local term = element._aliases and table.concat(element._aliases, ", ") or element._name:upper()
  local takes_value = element._aliases and element._maxargs > 0
  local value = takes_value and (" \\fI%s\\fR"):format(escaped(element:_get_argname(1))) or ""
  local sentences = { element._description }
  if element._choices then table.insert(sentences, ("One of %s."):format(table.concat(element._choices, ", "))) end
  return (".TP\n\\fB%s\\fR%s\n%s"):format(escaped(term), value, escaped(table.concat(sentences, " ")))
end

--- A group of flags that several commands share, such as the reading options, gets a section of its own.
local shared_sections, shared_text = {}, {}

--- Whether a group is the same as the one in the section of its name, which is made if there is none yet.
---@param group table
---@return boolean
local function is_shared(group)
  local entries = table.concat(list.map(group, entry_of), "\n")
  if not shared_text[group.name] then table.insert(shared_sections, group.name) end
  shared_text[group.name] = shared_text[group.name] or entries
  return shared_text[group.name] == entries
end

---@param name string
---@param declared influa.Command
local function print_command(name, declared)
  if declared.subcommands then
    for _, subcommand in ipairs(list.keys(declared.subcommands)) do
      print_command(name .. " " .. subcommand, declared.subcommands[subcommand])
    end
    return
  end
  local parser = command.parser(name, declared)
  local shared = list.filter(parser._groups, is_shared)
  local is_in_section = list.positions(list.concat(table.unpack(shared --[[@as any]])))
  print((".SS influa %s\n%s"):format(name, escaped(declared.description)))
  for _, group in ipairs(shared) do
    print(('See also\n.BR "%s" .'):format(escaped(group.name:upper())))
  end
  for _, element in ipairs(list.concat(parser._arguments, parser._options)) do
    local is_common = element._aliases and OF_EVERY_COMMAND[element._aliases[1]]
    if not is_common and not is_in_section[element] then print(entry_of(element)) end
  end
end

print(OPENING)
for _, listed in ipairs(command.ALL) do
  print_command(listed.name, command.named(listed.name))
end
for _, name in ipairs(shared_sections) do
  print((".SH %s\n%s"):format(escaped(name:upper()), shared_text[name]))
end
print(CLOSING)
