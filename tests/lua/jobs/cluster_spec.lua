local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"

local function backtest(launcher, data, out, ...)
  local words = {
    support.PROGRAM,
    "backtest",
    data,
    "--models",
    "persistence,ridge,mlp",
    "--from",
    "2016w10",
    "--refit",
    "6",
    "--out",
    out,
    ...,
  }
  local status, output, warnings = support.execute(influa.list.extend(influa.list.extend({}, launcher), words))
  assert.equal(0, status, warnings)
  return files.read(out .. "/forecasts.csv"), warnings, output
end

describe("mpirun #slow #mpi", function()
  -- Shared memory and the loopback interface only.
  local MPIRUN = {
    "timeout",
    "120",
    "mpirun",
    "--allow-run-as-root",
    "--oversubscribe",
    "--host",
    "localhost:3",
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
  local function launcher(...) return influa.list.extend(influa.list.extend({}, MPIRUN), { ... }) end

  it("writes the same forecasts as one worker and as two", function()
    local data = support.path("data.csv", support.panel(80, 2):to_csv())
    local alone, _, printed = backtest({}, data, support.path("out"), "--jobs", "1")
    assert.equal(alone, (backtest({}, data, support.path("out"), "--jobs", "2")))
    local shared, _, output = backtest(launcher("-n", "3"), data, support.path("out"))
    assert.equal(alone, shared)
    assert.equal(printed, output)
  end)

  it("needs the script and the data only where rank 0 is", function()
    local home = support.path("data.csv", support.panel(30, 1):to_csv()):match("^(.*)/")
    local empty = support.path("nothing", ""):match("^(.*)/")
    files.write(
      home .. "/script.lua",
      [[
      local influa = require "influa"
      local weeks = #influa.read("data.csv")
      for round = 1, 2 do
        weeks = weeks + influa.list.mean(influa.jobs.map({ 1, 2, 3 }, function(i)
          local elsewhere = math.min(1, tonumber(os.getenv("OMPI_COMM_WORLD_RANK")))
          return i * weeks + #influa.read("data.csv") + 100 * round * elsewhere
        end))
      end
      influa.write_file("answer", tostring(weeks))
      error("stop", 0)
    ]]
    )
    local status, _, problems = support.execute(
      launcher(
        "-n",
        "1",
        "--wdir",
        home,
        support.PROGRAM,
        "run",
        "script.lua",
        ":",
        "-n",
        "2",
        "--wdir",
        empty,
        support.PROGRAM,
        "run",
        "script.lua"
      )
    )
    assert.same({ 1, "890.0", { "nothing" } }, { status, files.read(home .. "/answer"), files.list(empty) }, problems)
    assert.equal(1, select(2, problems:gsub("stop", "")))
  end)
end)
