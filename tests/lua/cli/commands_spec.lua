local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local lfs = require "lfs"
local support = require "tests.support"

local contains, list, run = support.contains, influa.list, support.influa
local DATA = support.path("weekly data.csv", support.panel(80, 2):to_csv())

-- Shared memory and the loopback interface only.
local MPIRUN = {
  "timeout",
  "120",
  "mpirun",
  "--allow-run-as-root",
  "--oversubscribe",
  "--host",
  "localhost:2",
  "--mca",
  "plm_rsh_agent",
  "",
  "--mca",
  "pml",
  "ob1",
  "--mca",
  "btl",
  "self,vader",
  "--mca",
  "oob_tcp_if_include",
  "lo",
}

---@param output string
---@return integer
local function line_count(output)
  local _, count = output:gsub("\n", "")
  return count
end

--- Runs a line of bash, in which "$@" is influa with these words.
---@param line string
---@param words string[]
---@param input? string
---@return integer status
---@return string output
---@return string problems
local function run_in_shell(line, words, input)
  return support.execute(list.concat({ "bash", "-c", line, "bash", support.PROGRAM }, words), input)
end

--- Everything under a folder, hidden or not.
---@param folder string
---@return string
local function contents_of(folder)
  local _, found = support.execute { "sh", "-c", 'find "$0" -mindepth 1 | sort', folder }
  return found
end

describe("influa", function()
  it("converts standard input", function()
    local input = "date,state,age,value\n2024-01-06,US,all,5\n2024-01-06,US,old,2\n"
    local status, output, problems = run({ "convert", "-", "--where", "age=all" }, input)
    assert.same({ 0, "location,date,value\nUS,2024-01-06,5\n", "" }, { status, output, problems })
  end)

  it("forecasts, and records how", function()
    local out = support.path("out")
    local status, output = run {
      "forecast",
      DATA,
      "--models",
      "persistence,ridge",
      "--horizon",
      "2",
      "--seed",
      "7",
      "--out",
      out,
    }
    assert.equal(0, status)
    contains(output, "Forecast by ridge from 2016-07-16")
    contains(files.read(out .. "/forecasts.csv"), "\nridge,B,2016-07-16,2,2016-07-30,,")
    local record = json.decode(files.read(out .. "/run.json"))
    assert.equal(7, record.seed)
    assert.equal(files.checksum(files.read(DATA)), record.inputs[1].sha256)
  end)

  it("joins covariates, and nowcasts from those known after the origin", function()
    local values = influa.random.with_seed(1, influa.tensor.uniform, { 201 }) + 1
    local whole = influa.panel { values = values, start = "2015w01", locations = "B" }
    local data = support.path("data.csv", whole:slice(1, 200):to_csv())
    local as_searches = whole:to_csv():gsub("value", "flu")
    local searches = support.path("searches.csv", as_searches)
    local out = support.path("out")
    local status, _, warnings = run {
      "forecast",
      data,
      "--models",
      "ar",
      "--horizon",
      "1",
      "--nowcast",
      searches .. ":flu",
      "--delay",
      "1",
      "--covariate",
      data,
      "--out",
      out,
    }
    assert.equal(0, status)
    assert.is_nil(warnings:find("no effect"))
    local point = files.read(out .. "/forecasts.csv"):match("ar,B,[^\n]*,,([^,]*)")
    support.close(whole:series("B")[-1], tonumber(point), 0.01)
    assert.equal(2, #json.decode(files.read(out .. "/run.json")).inputs) -- each file once
  end)

  it("backtests to the same bytes on one worker and two", function()
    local written = {}
    for workers = 1, 2 do
      local out = support.path("out")
      local status = run {
        "backtest",
        DATA,
        "--models",
        "ridge,mlp",
        "--from",
        "2016w20",
        "--refit",
        "4",
        "--jobs",
        tostring(workers),
        "--out",
        out,
      }
      assert.equal(0, status)
      written[workers] = files.read(out .. "/forecasts.csv")
    end
    assert.equal(written[1], written[2])
    contains(written[1], "\nmlp,A,2016-05-21,1,")
  end)

  it("keeps what it can when a model fails at some origins, and exits 1", function()
    local out = support.path("out")
    local status, output, problems = run { "backtest", DATA, "--models", "ridge", "--from", "2015w08", "--out", out }
    assert.equal(1, status)
    contains(output, "2 failures")
    contains(problems, "ridge failed at 2 origins")
    contains(files.read(out .. "/scores.csv"), "\nridge,4,")
  end)

  it("runs a script with its arguments, and points at the script's line", function()
    local source = 'print(arg[1], select("#", ...))\nrequire("influa").models.lstm { hiden = 1 }\n'
    local status, output, problems = run { "run", support.path("s.lua", source), "--version", "b" }
    assert.same({ 1, "--version\t2\n" }, { status, output })
    contains(problems, "s.lua:2: lstm: unknown option 'hiden'")
  end)

  it("evaluates piped input, with lasting locals and entries of several lines", function()
    local input = "local x = 20\nfunction f(y)\n  return x + y\nend\nf(1)\nnope()\n{ a = f(2),\n 5 }\n"
    local status, output, problems = run({}, input)
    assert.same({ 1, "21\n{ 5, a = 22 }\n" }, { status, output })
    contains(problems, "input:1: attempt to call a nil value (global 'nope')")
  end)

  it("goes on to the next entry when one runs out of memory", function()
    local input = "error('not enough memory', 0)\n6 * 7\n" -- Lua takes this message for the real thing
    local status, output, problems = run({}, input)
    assert.same({ 1, "42\n", "not enough memory\n" }, { status, output, problems })
  end)

  it("has help and a version everywhere", function()
    local commands = { "demo", "inspect", "data", "convert", "forecast", "backtest", "hub", "reproduce", "run" }
    local _, overview = run { "--help" }
    for _, command in ipairs(commands) do
      contains(overview, "  " .. command)
      local _, usage = run { command, "--help" }
      contains(usage, "Usage: influa " .. command)
      assert.same({ 0, "influa " .. influa.version .. "\n", "" }, { run { command, "--version" } })
    end
  end)

  local WORDS_ONLY = support.path("words.csv", "date,note\n2024-01-06,hello\n")
  local SHORT = support.path("short.csv", support.panel(5, 1):to_csv())
  local MISTAKES = {
    { status = 1, message = "cannot read missing.csv", words = { "forecast", "missing.csv" } },
    { status = 1, message = "no column of numbers", words = { "forecast", WORDS_ONLY } },
    { status = 1, message = "too few weeks", words = { "forecast", SHORT, "--models", "lstm" } },
    { status = 2, message = "did you mean 'forecast'?", words = { "forcast" } },
    { status = 2, message = "unknown option '--horizn'", words = { "forecast", DATA, "--horizn", "3" } },
    { status = 2, message = "--horizon must be a whole number", words = { "forecast", DATA, "--horizon", "0" } },
    { status = 2, message = "--seed must be a whole number", words = { "forecast", DATA, "--seed", "1e3" } },
    { status = 2, message = "did you mean 'lstm'?", words = { "forecast", DATA, "--models", "lsmt" } },
    { status = 2, message = "neither a date", words = { "backtest", DATA, "--from", "soon" } },
    { status = 2, message = "zhang2018", words = { "reproduce", "zhang" } },
  }
  for _, mistake in ipairs(MISTAKES) do
    it("exits with one message and no output for: " .. mistake.message, function()
      local folder = support.folder()
      local status, output, problems = run(list.concat(mistake.words, { "--out", folder .. "/new/out" }))
      assert.same({ mistake.status, "", 1 }, { status, output, line_count(problems) })
      contains(problems, mistake.message)
      assert.equal("", contents_of(folder))
    end)
  end

  for level, last_place in pairs { national = "National", states = "Wyoming" } do
    support.with_data(it, pending, "forecasts FluView's " .. level .. " export with an LSTM #slow", function()
      local path = support.DATA .. "/ilinet-" .. level .. "/ILINet.csv"
      local status, output = run { "forecast", path, "--models", "lstm", "--horizon", "4", "--set", "epochs=2" }
      assert.equal(0, status)
      contains(output, "2025-08-30")
      assert.is_truthy(output:find("\n" .. last_place .. " +%d%.%d"))
    end)
  end
end)

describe("what has no effect on the command line", function()
  local PERSISTENCE = { "forecast", DATA, "--models", "persistence" }
  local CASES = {
    {
      words = list.concat(PERSISTENCE, { "--delay=1" }),
      same_as = PERSISTENCE,
      warning = "--delay has no effect: there is no --nowcast",
    },
    {
      words = list.concat(PERSISTENCE, { "--horizon", "3", "--horizon=2" }),
      same_as = list.concat(PERSISTENCE, { "--horizon", "2" }),
      warning = "--horizon is given 2 times, and only the last has any effect",
    },
    {
      words = { "forecast", DATA, "--models", "persistence,persistence" },
      same_as = PERSISTENCE,
      warning = "persistence is repeated in 'persistence,persistence', but counts once",
    },
    {
      words = { "help", "hub", "score" },
      same_as = { "help" },
      warning = "with help, the other words have no effect: hub, score",
    },
    {
      words = { "--version", "demo" },
      same_as = { "--version" },
      warning = "with --version, the other words have no effect: demo",
    },
    {
      words = { "run", "--version", "mine.lua" },
      same_as = { "--version" },
      warning = "with --version, the other words have no effect: mine.lua",
    },
  }
  for _, case in ipairs(CASES) do
    it("is a warning: " .. case.warning, function()
      local _, expected, no_warnings = run(case.same_as)
      assert.equal("", no_warnings)
      assert.same({ 0, expected, "influa: " .. case.warning .. "\n" }, { run(case.words) })
    end)
  end

  it("does not include a flag that may be repeated", function()
    local status, output, problems = run { "convert", DATA, "--where", "location=A", "--where", "location=B" }
    assert.same({ 0, files.read(DATA), "" }, { status, output, problems })
  end)

  it("includes --jobs under MPI #slow", function()
    local words = list.concat(MPIRUN, { "-n", "2", support.PROGRAM }, PERSISTENCE, { "--jobs", "4" })
    local status, _, warnings = support.execute(words)
    assert.equal(0, status, warnings)
    contains(warnings, "--jobs has no effect: under MPI the ranks are the workers")
  end)
end)

describe("a study", function()
  it("shows what follows a nil, and warns of a title that it will not use", function()
    local status, output, warnings = run(
      { "run", "-" },
      [[
      local study = require("influa").study("mine", "Title")
      study:show("  one\n  two ", nil, "# three")
      return study:finish({ failures = {} }, { conclusion = "The end.", title = "Another" })
    ]]
    )
    assert.same({ 0, "Title\n\none two\n\nthree\n\nThe end.\n" }, { status, output })
    assert.equal("influa: finish: option 'title' has no effect: the report has the study's title\n", warnings)
  end)
end)

describe("an --out that cannot be written", function()
  -- Their inputs are missing, so --out can be what they refuse only if they look at it first.
  local HUB_FORECAST = { "hub", "forecast", "missing.csv", "--name", "a-b", "--reference-date", "2025-01-11" }
  local COMMANDS = {
    { "demo" },
    { "forecast", "missing.csv" },
    { "backtest", "missing.csv" },
    HUB_FORECAST,
    { "hub", "backtest", "missing.csv", "--name", "a-b", "--from", "2025-01-11", "--to", "2025-01-18" },
    { "hub", "score", "missing", "--truth", "missing.csv" },
    { "reproduce", "zhang2018", "--sample", "--quick" },
    { "reproduce", "wu2020", "--sample", "--quick" },
    { "reproduce", "aiken2019", "--sample", "--quick" },
    { "reproduce", "venna2019", "--sample", "--quick" },
  }

  ---@param reason string
  ---@param status integer
  ---@param output string
  ---@param problems string
  local function assert_refused(reason, status, output, problems)
    assert.same({ 1, "", 1 }, { status, output, line_count(problems) }, problems)
    contains(problems, "influa: --out: cannot write ")
    contains(problems, reason)
  end

  for _, command in ipairs(COMMANDS) do
    it(
      "is refused before any work by " .. table.concat(command, " ", 1, math.min(2, #command)),
      function() assert_refused("it cannot be made in '/proc'", run(list.concat(command, { "--out", "/proc/x" }))) end
    )
  end

  it("is refused when it is the default, which is here", function()
    assert_refused("./model-output/a-b/2025-01-11-a-b.csv", run_in_shell('cd /proc && "$@"', HUB_FORECAST))
    assert_refused("influa-demo/forecasts.csv", run_in_shell('cd /proc && "$@"', { "demo" }))
  end)

  local OBSTACLES = {
    { reason = "notes is not a folder", file = "notes", out = "notes/new/out" },
    { reason = "nowhere is not a folder", link = "nowhere", out = "nowhere/out" },
    { reason = "file name too long", out = "new/" .. ("x"):rep(300) .. "/out" },
    { reason = "report.html: it is a folder", file = "out/report.html/notes", out = "out" },
    { reason = ".tasks is not a folder", file = "out/.tasks", out = "out" },
    { reason = "model-output is not a folder", file = "out/model-output", out = "out", command = HUB_FORECAST },
    { reason = "model-metadata is not a folder", file = "out/model-metadata", out = "out", command = HUB_FORECAST },
  }
  for _, obstacle in ipairs(OBSTACLES) do
    it("is refused, leaving nothing behind, when: " .. obstacle.reason, function()
      local folder = support.folder()
      if obstacle.file then files.write(folder .. "/" .. obstacle.file, "") end
      if obstacle.link then assert(lfs.link("absent", folder .. "/" .. obstacle.link, true)) end
      local before = contents_of(folder)
      local command = obstacle.command or { "forecast", "missing.csv" }
      assert_refused(obstacle.reason, run(list.concat(command, { "--out", folder .. "/" .. obstacle.out })))
      assert.equal(before, contents_of(folder))
    end)
  end

  it("is not one whose parents are only still to be made", function()
    local folder = support.folder()
    local status, _, problems = run { "forecast", DATA, "--models", "persistence", "--out", folder .. "/a/../b/c/" }
    assert.equal(0, status, problems)
    local written = { "data.safetensors", "forecasts.csv", "report.html", "run.json", "summary.csv" }
    assert.same(written, files.list(folder .. "/b/c"))
    assert.is_nil(contents_of(folder):find("partial"))
  end)

  it("matters under MPI only where rank 0 is #slow", function()
    local folder = support.folder()
    local command = { support.PROGRAM, "forecast", DATA, "--models", "persistence", "--out", "out" }
    local function run_in(first, second)
      local rank_0 = list.concat({ "-n", "1", "--wdir", first }, command)
      local rank_1 = list.concat({ "-n", "1", "--wdir", second }, command)
      return support.execute(list.concat(MPIRUN, rank_0, { ":" }, rank_1))
    end
    local status, output, problems = run_in("/proc", folder)
    assert.same({ 1, "", "" }, { status, output, contents_of(folder) })
    contains(problems, "influa: --out: cannot write out/forecasts.csv")
    status, output, problems = run_in(folder, "/proc")
    assert.equal(0, status, problems)
    contains(output, "Forecast by persistence")
    contains(files.read(folder .. "/out/forecasts.csv"), "\npersistence,B,")
  end)
end)

describe("standard output", function()
  local WRITERS = {
    { name = "print", words = { "run", "-" }, input = "print(1)" },
    { name = "io.write", words = { "run", "-" }, input = "io.write(1)" },
    { name = "a script that flushes", words = { "run", "-" }, input = "io.write(1) io.flush()" },
    { name = "a script that calls os.exit(0)", words = { "run", "-" }, input = "io.write(1) os.exit(0)" },
    { name = "the piped REPL", words = {}, input = "6 * 7\n" },
    { name = "a command", words = { "convert", DATA } },
    { name = "--help", words = { "forecast", "--help" } },
    { name = "--version", words = { "forecast", "--version" } },
  }
  for _, writer in ipairs(WRITERS) do
    it("on a full disk is a failure of " .. writer.name, function()
      local status, _, problems = run_in_shell('"$@" > /dev/full', writer.words, writer.input)
      assert.same({ 1, 1 }, { status, line_count(problems) })
      contains(problems, "influa: cannot write to standard output")
    end)
  end

  it("on a full disk does not matter to a script that prints nothing, or replace a script's own status", function()
    assert.same({ 0, "", "" }, { run_in_shell('"$@" > /dev/full', { "run", "-" }, "local x = 1") })
    assert.same({ 3, "", "" }, { run_in_shell('"$@" > /dev/full', { "run", "-" }, "print(1) return 3") })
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
      assert.same({ ENDED_BY_SIGPIPE, writer.first_line, "" }, { run_in_shell(line, writer.words, writer.input) })
    end)
  end
end)

describe("a mistake in a user's model", function()
  local SCRIPT = [[
    local influa = require "influa"
    local function mistake(x)
      local y = %s
      return y
    end
    local mine = influa.define_network {
      name = "mine",
      network = function()
        return influa.nn.module {
          weight = influa.nn.parameter(influa.tensor.ones { 1 }),
          forward = function(self, x)
            return mistake(x) * self.weight
          end,
        }
      end,
    }
    local data = influa.read(arg[1])
    %s
  ]]
  local MISTAKES = {
    { name = "a Lua error", code = "x.absent.field", message = "attempt to index a nil value (field 'absent')" },
    { name = "a shape error", code = "x:matmul(influa.tensor.ones { 77, 3 })", message = "(77, 3)" },
  }
  local USES = {
    { name = "a fit", status = 1, code = "mine():fit(data)" },
    {
      name = "a backtest on two workers",
      status = 1,
      code = "influa.backtest { data = data, models = mine(), jobs = 2 }",
    },
    {
      name = "a backtest on two workers that another model survives",
      status = 0,
      code = 'influa.backtest { data = data, models = { "persistence", mine() }, jobs = 2 }',
    },
  }
  for _, mistake in ipairs(MISTAKES) do
    for _, use in ipairs(USES) do
      it(("shows its line and the calls, for %s in %s"):format(mistake.name, use.name), function()
        local script = support.path("mine.lua", SCRIPT:format(mistake.code, use.code))
        local status, _, problems = run { "run", script, DATA }
        assert.equal(use.status, status, problems)
        local message, calls = problems:match("^([^\n]*)\nstack traceback:\n(.*)$")
        contains(message, mistake.message)
        if status ~= 0 then contains(message, "mine.lua:3:") end
        assert.is_truthy(calls:find("mine%.lua:3: in function 'mistake'\n.*mine%.lua:12: .*mine%.lua:18: "), calls)
      end)
    end
  end

  for workers = 1, 2 do
    it(("is not taken for Ctrl-C when it ends in 'interrupted', with jobs = %d"):format(workers), function()
      local status, output, problems = run(
        { "run", "-", DATA, tostring(workers) },
        [[
        local influa = require "influa"
        local function give_up() error("the feed was interrupted") end
        local feed = influa.define { name = "feed", fit = give_up, predict = give_up }
        local data, jobs = influa.read(arg[1]), tonumber(arg[2])
        local result = influa.backtest { data = data, models = { feed(), "persistence" }, from = 70, jobs = jobs }
        print(#result.failures, result.failures[1].kind, #result:forecast("persistence").origins)
        feed():fit(data)
      ]]
      )
      assert.same({ 1, "10\tfault\t10\n" }, { status, output })
      contains(problems, "feed failed at 10 origins")
      contains(problems, "\ninflua: feed: -:2: the feed was interrupted\nstack traceback:")
    end)
  end
end)
