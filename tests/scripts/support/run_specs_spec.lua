local files = require "influa.base.files"
local support = require "tests.support"

local PASSING = 'it("passes", function() assert.is_true(true) end)\n'
local FAILING = 'it("fails", function() assert.equal("expected", "found") end)\n'

-- Runs a folder of spec files, given by name. Returns the exit status, the closing line, and all that was printed.
local function run(specs, ...)
  local folder = support.folder()
  for name, source in pairs(specs) do
    files.write(("%s/%s_spec.lua"):format(folder, name), source)
  end
  local status, output, problems = support.execute { "scripts/support/run_specs.py", support.PROGRAM, folder, ... }
  return status, output:match("([^\n]*)\n$"), output .. problems
end

describe("the runner of spec files #slow", function()
  it("adds up the files' totals, and leaves out the excluded tags", function()
    local tagged = 'it("needs #mpi", function() error("this must not run") end)\n'
    local status, totals = run({ a = PASSING .. tagged, b = PASSING .. 'pending("later")' }, "--exclude-tags=mpi")
    assert.same({ 0, "2 passed, 0 failed, 1 skipped" }, { status, totals })
  end)

  it("counts failed tests and files that do not load, and shows what they printed", function()
    local status, totals, output = run { a = PASSING .. FAILING .. FAILING, b = "this is not Lua" }
    assert.same({ 1, "1 passed, 3 failed, 0 skipped" }, { status, totals })
    support.contains(output, "found")
  end)

  it("counts a process that crashes, prints no totals, or fails after its totals", function()
    local status, totals, output = run {
      crashes = 'os.execute("kill -KILL $PPID")',
      silent = 'require("influa.core.process").leave()',
      fails_late = PASSING .. 'require("busted").subscribe({ "exit" }, function() os.exit(3) end)',
    }
    assert.same({ 1, "1 passed, 3 failed, 0 skipped" }, { status, totals })
    support.contains(output, "printed no totals")
  end)

  it("stops a file that never ends", function()
    local status, totals = run({ endless = "while true do end" }, "--time-limit=0.2")
    assert.same({ 1, "0 passed, 1 failed, 0 skipped" }, { status, totals })
  end)

  it("refuses a folder without specs", function()
    local status, _, output = run {}
    assert.equal(1, status)
    support.contains(output, "there are no spec files")
  end)
end)
