-- The REPL in a real pseudo-terminal, which tmux provides.
local files = require "influa.base.files"
local process = require "influa.core.process"
local support = require "tests.support"
local system = require "influa.core.system"

local PATIENCE = 60 -- seconds; it only keeps a failure from hanging

describe("the REPL #slow", function()
  local home = support.path("home")
  local starts = 0

  ---@param ... string
  ---@return string output
  local function tmux(...)
    local socket = ("influa-test-%d-%d"):format(process.id(), starts)
    local _, output = support.execute { "tmux", "-L", socket, "-f", "/dev/null", ... }
    return output
  end

  ---@param ... string keys
  local function press(...) tmux("send-keys", ...) end

  ---@param seconds number
  local function pause(seconds) process.first_ready({}, seconds) end

  --- Waits until the screen matches.
  ---@param pattern string
  local function expect(pattern)
    local deadline = system.seconds() + PATIENCE
    local screen
    repeat
      pause(0.05)
      screen = tmux("capture-pane", "-p", "-J"):gsub(" +\n", "\n")
    until screen:find(pattern) or system.seconds() > deadline
    assert(screen:find(pattern), ("expected %s in:\n%s"):format(pattern, screen))
  end

  --- Keys sent before the prompt would be echoed by the terminal, among the output.
  ---@param line string
  local function enter(line)
    expect("> ?\n*$")
    press("-l", line)
    expect("[^>%s]%s*$")
    press("Enter")
  end

  --- Starts some work, and presses Ctrl-C while it is under way.
  ---@param work string
  local function interrupt(work)
    enter('print("work" .. "ing"); ' .. work)
    expect("working")
    pause(0.5)
    press("C-c")
    expect("interrupted\n")
  end

  ---@return string
  local function program_id() return tmux("display-message", "-p", "#{pane_pid}"):match("%d+") end

  local function start()
    starts = starts + 1
    tmux("new-session", "-d", "-x", "160", "-y", "100", "env", "XDG_CACHE_HOME=" .. home, support.PROGRAM)
    expect("influa>")
  end

  before_each(start)
  after_each(function() tmux("kill-server") end)

  it("completes names, methods and paths", function()
    enter('p = influa.rea\t("data/sam\t")')
    enter("p:last_v\t():size()")
    expect('influa%.read%("data/sample%.csv"%).*p:last_values%(%):size%(%)\n11\n')
  end)

  it("takes several lines, keeps locals, and has help", function()
    enter("local total = 0")
    enter("for i = 1, 4 do")
    expect("%.%.%.>")
    enter("total = total + i end")
    enter("total")
    expect("\n10\n")
    enter("help(influa.backtest)")
    expect("Forecasts from each origin")
  end)

  it("remembers earlier sessions' lines", function()
    enter("6 * 7")
    expect("\n42\n")
    tmux("kill-server")
    start()
    press("Up", "Enter")
    expect("6 %* 7\n42\n")
  end)

  for name, strategy in pairs { ["a fit"] = "mop", ["a fit on workers"] = "msop" } do
    it("survives Ctrl-C during " .. name .. ", with its variables", function()
      enter("kept = 5; influa.jobs.count = 2")
      enter(("m = influa.models.lstm { epochs = 1e6, validation = 0, strategy = %q }"):format(strategy))
      interrupt('m:fit(influa.read("sample"))')
      enter("kept + 1, influa.nn.is_training()")
      expect("\n6\nfalse\n")
      local id = program_id()
      assert.equal("", files.read(("/proc/%s/task/%s/children"):format(id, id)))
    end)
  end

  it("stops one call into C on Ctrl-C, and can make it again", function()
    enter("x = tensor.normal { 20000, 40 }; y = tensor.normal { 20000 }")
    interrupt("forest = influa.stats.forest(x, y, { trees = 20000, depth = 10 })") -- tens of minutes of work
    enter("forest, influa.stats.forest(x, y, { trees = 2, depth = 1 }).trees")
    expect("\nnil\n2\n")
  end)

  it("drops a half-typed line on Ctrl-C", function()
    press("-l", "nonsense(")
    expect("nonsense")
    press("C-c")
    expect("interrupted\ninflua>")
    enter("1 + 2")
    expect("influa> 1 %+ 2\n3\n")
  end)
end)

describe("the REPL with piped input", function()
  it("evaluates piped input, with lasting locals and entries of several lines", function()
    local input = "local x = 20\nfunction f(y)\n  return x + y\nend\nf(1)\nnope()\n{ a = f(2),\n 5 }\n"
    local status, output, problems = support.influa({}, input)
    assert.same({ 1, "21\n{ 5, a = 22 }\n" }, { status, output })
    support.contains(problems, "input:1: attempt to call a nil value (global 'nope')")
  end)

  it("goes on to the next entry when one runs out of memory", function()
    local input = "error('not enough memory', 0)\n6 * 7\n" -- Lua takes this message for the real thing
    local status, output, problems = support.influa({}, input)
    assert.same({ 1, "42\n", "not enough memory\n" }, { status, output, problems })
  end)
end)
