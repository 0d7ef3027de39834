-- The REPL in a real pseudo-terminal, which tmux provides.
local process = require "influa.core.process"
local support = require "tests.support"
local system = require "influa.core.system"

describe("the REPL #slow", function()
  local home, socket = support.path("home"), "influa-test-" .. process.id()
  local function tmux(...) return (select(2, support.execute { "tmux", "-L", socket, "-f", "/dev/null", ... })) end
  local function press(...) tmux("send-keys", ...) end

  -- The deadline only keeps a failure from hanging.
  local function expect(pattern)
    local deadline, screen = system.seconds() + 60
    repeat
      process.first_ready({}, 0.05)
      screen = tmux("capture-pane", "-p", "-J"):gsub(" +\n", "\n")
    until screen:find(pattern) or system.seconds() > deadline
    assert(screen:find(pattern), ("expected %s in:\n%s"):format(pattern, screen))
  end

  -- Keys sent before the prompt would be echoed by the terminal, among the output.
  local function enter(line)
    expect("> ?\n*$")
    press("-l", line)
    expect("[^>%s]%s*$")
    press("Enter")
  end

  local sessions = 0
  local function start()
    sessions = sessions + 1
    socket = ("influa-test-%d-%d"):format(process.id(), sessions)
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
      enter('kept, influa.jobs.count = 5, 2; m = influa.models.lstm { epochs = 1e6, validation = 0, strategy = "'
        .. strategy .. '" }')
      enter('print("fit" .. "ting"); m:fit(influa.read("sample"))')
      expect("fitting")
      process.first_ready({}, 0.5)
      press("C-c")
      expect("interrupted\n")
      enter("kept + 1, influa.nn.is_training()")
      expect("\n6\nfalse\n")
      local pane = tmux("display-message", "-p", "#{pane_pid}"):match("%d+")
      assert.equal("", require("influa.base.files").read(("/proc/%s/task/%s/children"):format(pane, pane)))
    end)
  end

  it("drops a half-typed line on Ctrl-C", function()
    press("-l", "nonsense(")
    expect("nonsense")
    press("C-c")
    expect("interrupted\ninflua>")
    enter("1 + 2")
    expect("influa> 1 %+ 2\n3\n")
  end)
end)
