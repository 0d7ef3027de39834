local commands = require "tests.support.commands"
local files = require "influa.base.files"
local influa = require "influa"
local lfs = require "lfs"
local support = require "tests.support"

local WEEKLY = support.path("weekly data.csv", support.panel(80, 2):to_csv())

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
    assert.same({ 1, "", 1 }, { status, output, commands.line_count(problems) }, problems)
    support.contains(problems, "cannot write ")
    support.contains(problems, reason)
  end

  for _, command in ipairs(COMMANDS) do
    it(
      "is refused before any work by " .. table.concat(command, " ", 1, math.min(2, #command)),
      function()
        assert_refused(
          "it cannot be made in '/proc'",
          support.influa(influa.list.concat(command, { "--out", "/proc/x" }))
        )
      end
    )
  end

  it("is refused when it is the default, which is here", function()
    assert_refused("./model-output/a-b/2025-01-11-a-b.csv", commands.run_in_shell('cd /proc && "$@"', HUB_FORECAST))
    assert_refused("influa-demo/forecasts.csv", commands.run_in_shell('cd /proc && "$@"', { "demo" }))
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
      local before = commands.contents_of(folder)
      local command = obstacle.command or { "forecast", "missing.csv" }
      assert_refused(
        obstacle.reason,
        support.influa(influa.list.concat(command, { "--out", folder .. "/" .. obstacle.out }))
      )
      assert.equal(before, commands.contents_of(folder))
    end)
  end

  it("is not one whose parents are only still to be made", function()
    local folder = support.folder()
    local status, _, problems =
      support.influa { "forecast", WEEKLY, "--models", "persistence", "--out", folder .. "/a/../b/c/" }
    assert.equal(0, status, problems)
    local written = { "data.safetensors", "forecasts.csv", "report.html", "run.json", "summary.csv" }
    assert.same(written, files.list(folder .. "/b/c"))
    assert.is_nil(commands.contents_of(folder):find("partial"))
  end)

  it("matters under MPI only where rank 0 is #slow #mpi", function()
    local folder = support.folder()
    local command = { support.PROGRAM, "forecast", WEEKLY, "--models", "persistence", "--out", "out" }
    local function run_in(first, second)
      local rank_0 = influa.list.concat({ "-n", "1", "--wdir", first }, command)
      local rank_1 = influa.list.concat({ "-n", "1", "--wdir", second }, command)
      return support.execute(influa.list.concat(commands.MPIRUN, rank_0, { ":" }, rank_1))
    end
    local status, output, problems = run_in("/proc", folder)
    assert.same({ 1, "", "" }, { status, output, commands.contents_of(folder) })
    support.contains(problems, "influa: --out: cannot write out/forecasts.csv")
    status, output, problems = run_in(folder, "/proc")
    assert.equal(0, status, problems)
    support.contains(output, "Forecast by persistence")
    support.contains(files.read(folder .. "/out/forecasts.csv"), "\npersistence,B,")
  end)
end)
