local commands = require "tests.support.commands"
local support = require "tests.support"

local WEEKLY = support.path("weekly data.csv", support.panel(80, 2):to_csv())

describe("standard output", function()
  local WRITERS = {
    { name = "print", words = { "run", "-" }, input = "print(1)" },
    { name = "io.write", words = { "run", "-" }, input = "io.write(1)" },
    { name = "a script that flushes", words = { "run", "-" }, input = "io.write(1) io.flush()" },
    { name = "a script that calls os.exit(0)", words = { "run", "-" }, input = "io.write(1) os.exit(0)" },
    { name = "the piped REPL", words = {}, input = "6 * 7\n" },
    { name = "a command", words = { "convert", WEEKLY } },
    { name = "--help", words = { "forecast", "--help" } },
    { name = "--version", words = { "forecast", "--version" } },
  }
  for _, writer in ipairs(WRITERS) do
    it("on a full disk is a failure of " .. writer.name, function()
      local status, _, problems = commands.run_in_shell('"$@" > /dev/full', writer.words, writer.input)
      assert.same({ 1, 1 }, { status, commands.line_count(problems) })
      support.contains(problems, "influa: cannot write to standard output")
    end)
  end

  it("on a full disk does not matter to a script that prints nothing, or replace a script's own status", function()
    assert.same({ 0, "", "" }, { commands.run_in_shell('"$@" > /dev/full', { "run", "-" }, "local x = 1") })
    assert.same({ 3, "", "" }, { commands.run_in_shell('"$@" > /dev/full', { "run", "-" }, "print(1) return 3") })
  end)

  -- Each writes far more than a pipe holds.
  local COUNTING = "for i = 1, 1000000 do print(i) end\n"
  local AFTER_WORKERS = 'require("influa").jobs.map({ 1, 2 }, tostring, { jobs = 2 })\n' .. COUNTING
  local LONG = support.panel(2000, 20):to_csv()
  local LONG_WRITERS = {
    { name = "a script", words = { "run", "-" }, input = COUNTING, first_line = "1\n" },
    { name = "a script that has had workers", words = { "run", "-" }, input = AFTER_WORKERS, first_line = "1\n" },
    { name = "the piped REPL", words = {}, input = COUNTING, first_line = "1\n" },
    { name = "a command", words = { "convert", "-" }, input = LONG, first_line = "location,date,value\n" },
  }
  local ENDED_BY_SIGPIPE = 141
  for _, writer in ipairs(LONG_WRITERS) do
    it("that its reader closes ends " .. writer.name .. " quietly, as it does any program", function()
      local line = 'set -o pipefail; env --default-signal=PIPE "$@" | head -1'
      assert.same(
        { ENDED_BY_SIGPIPE, writer.first_line, "" },
        { commands.run_in_shell(line, writer.words, writer.input) }
      )
    end)
  end
end)
