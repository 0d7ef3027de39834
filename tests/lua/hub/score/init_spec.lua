local files = require "influa.base.files"
local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local simulated = require "tests.lua.hub.simulated"
local submitted_rows = require "tests.lua.hub.rows"
local support = require "tests.support"

local close, contains, hub, run = support.close, support.contains, influa.hub, support.influa
local HEADER, FIRST = submitted_rows.HEADER, submitted_rows.FIRST
local rows, quantiles = submitted_rows.of, submitted_rows.quantiles

local DATA = simulated.admissions()
local DATE = "2025-12-20"

describe("scoring a folder", function()
  local truth = influa.read(DATA)
  local good
  lazy_setup(
    function()
      good = hub.forecast({ data = truth, reference_date = DATE, model = "persistence", targets = "admissions" }).csv
    end
  )

  --- A hub with one good submission, and other files in its model-output.
  ---@param others table<string, string> by path
  ---@return string folder
  local function hub_with(others)
    local folder = support.folder()
    files.write(hub.path(folder, "a-good", DATE), good)
    for path, content in pairs(others) do
      files.write(folder .. "/model-output/" .. path, content)
    end
    return folder
  end

  ---@param others table<string, string>
  ---@return string[] models on the leaderboard
  ---@return string warnings with paths from model-output on
  local function score_with(others)
    local folder = hub_with(others)
    local board, warnings = support.quietly(function() return hub.leaderboard(hub.read(folder, truth)) end)
    local shortened = warnings:gsub(folder:gsub("%p", "%%%0") .. "/model%-output/", "")
    return board:column("model"), shortened
  end

  it("says nothing of a README, the nation or the week before the reference date", function()
    local with_week_before = good .. "2025-12-20,wk inc flu hosp,-1,2025-12-13,01,quantile,0.5,10\n"
    local models, warnings = score_with { ["README.md"] = "Ours.", ["b-c/2025-12-20-b-c.csv"] = with_week_before }
    assert.same({ { "a-good", "b-c" }, "" }, { models, warnings })
  end)

  it("names every file that it skips, with the reason", function()
    local models, warnings = score_with {
      ["b-c/2025-12-20-b-c.parquet"] = "PAR1\1",
      ["b-c/old/2025-12-20-b-c.csv"] = good,
      ["d-e/2025-12-20-d-e.csv"] = good:gsub("wk inc flu hosp", "wk inc covid hosp") .. "",
      ["final.csv"] = good,
    }
    assert.same({ "a-good" }, models)
    contains(warnings, "the name is not YYYY-MM-DD-TEAM-MODEL.csv or .parquet: b-c/old, final.csv")
    contains(warnings, "cut short or damaged: b-c/2025-12-20-b-c.parquet")
    contains(warnings, "the targets, places and horizons that are scored: d-e/2025-12-20-d-e.csv")
  end)

  it("gives no relative score to a model that shares no forecast with the baseline", function()
    local earlier = good:gsub("\n2025%-12%-20", "\n2025-12-13")
    local folder = hub_with { ["a-baseline/2025-12-13-a-baseline.csv"] = earlier }
    local scores, warning = support.warns("not_ranked", hub.score, { folder = folder, truth = truth })
    local board = scores.boards[1].rows
    assert.same({ "a-baseline", "a-good" }, board:column("model"))
    close({ 1, 0 / 0 }, board:column("relative_log_wis"))
    contains(warning.message, "no relative score for a-good, because no forecast is shared with a-baseline")
  end)

  it("names the places that the truth lacks", function()
    local with_texas = good:gsub(",06,", ",48,")
    local _, warnings = score_with { ["b-c/2025-12-20-b-c.csv"] = with_texas }
    assert.equal("not scored, because the truth has no such places: 48", warnings)
  end)

  it("warns of a quantile that a later row replaces", function()
    local with_repeat = good:gsub("\n[^\n]*", "%0%0", 1)
    local _, warning =
      support.warns("duplicate_rows", hub.read, hub_with { ["b-c/2025-12-20-b-c.csv"] = with_repeat }, truth)
    contains(warning.message, "b-c/2025-12-20-b-c.csv")
  end)

  it("names a model that forecast only weeks that the truth lacks", function()
    local later = good:gsub("\n2025%-12%-20", "\n2026-03-07")
    local models, warnings = score_with { ["b-c/2026-03-07-b-c.csv"] = later }
    assert.same(
      { { "a-good" }, "left off the leaderboard, because no forecast has a truth yet: b-c" },
      { models, warnings }
    )
  end)

  it("takes the truth as a panel or as a file, and scores as the Result that it reads does", function()
    local folder = hub_with {}
    local board = hub.score({ folder = folder, truth = DATA }).boards[1].rows
    assert.equal(board:to_csv(), hub.score({ folder = folder, truth = truth }).boards[1].rows:to_csv())
    close(board[1].wis, hub.read(folder, DATA):score({ "wis" })[1].wis)
  end)

  it("has no use for --seed", function()
    local words = { "hub", "score", hub_with {}, "--truth", DATA, "--jobs", "2" }
    local _, expected, no_warnings = run(words)
    assert.equal("", no_warnings)
    local warning = "influa: --seed has no effect: scoring draws no random numbers\n"
    assert.same({ 0, expected, warning }, { run(influa.list.concat(words, { "--seed", "2" })) })
  end)
end)

describe("scoring a clone", function()
  it("asks what horizon 0 is when there are no end dates, and takes the answer", function()
    local tasks = invented.edited(function(task) task.task_ids.week_ending = nil end)
    local undated = HEADER:gsub("week_ending,", "") .. quantiles(92, 92, 92):gsub("2024%-02%-11,", "")
    local folder = invented.clone(tasks, { [FIRST] = undated })
    contains(support.refuses("unknown_horizon_zero", hub.score, { hub = folder }), "--horizon-zero=-1 for 2024-02-04")
    close({ 103 - 92 }, support.quietly(hub.score, { hub = folder, horizon_zero = -1 }).boards[1].rows:column("wis"))
    local status, output, warnings = invented.run("score", folder, "--horizon-zero=-8")
    assert.equal(0, status, warnings)
    contains(output, " 10.000 ")
  end)

  it("says that it does not score cdf rows", function()
    local cdf = rows("cdf", { [0] = 0, [100] = 0.5, [1000000] = 1 })
    local folder = invented.clone(nil, { [FIRST] = HEADER .. quantiles(1, 2, 3) .. cdf })
    support.warns("unscored_output_type", hub.score, { hub = folder })
  end)

  it(
    "does not blame the truth when no file can be read",
    function() support.refuses("nothing_to_score", hub.score, { hub = invented.clone(nil, { [FIRST] = "a,b\n1,2\n" }) }) end
  )
end)

describe("the hub commands", function()
  it("backtest, and rank against the baseline #slow", function()
    local out = support.path("hub")
    for name, model in pairs { ["our-baseline"] = "baseline", ["our-auto"] = "auto" } do
      local status, _, warnings = support.execute {
        "env",
        "INFLUA_DATA=",
        "XDG_CACHE_HOME=" .. out,
        support.PROGRAM,
        "hub",
        "backtest",
        DATA,
        "--from",
        "2025-12-18",
        "--to",
        "2025-12-27",
        "--name",
        name,
        "--models",
        model,
        "--out",
        out,
      }
      assert.equal(0, status, warnings)
      assert.equal(model == "auto", warnings:find("older seasons are not on this machine") ~= nil)
      local page = files.read(out .. "/report.html")
      contains(page, "Alabama")
      local compares_the_two = page:find("baseline</td>") ~= nil and page:find("our%-auto</td>") ~= nil
      assert.equal(model == "auto", compares_the_two)
    end
    local _, board = run { "hub", "score", out, "--truth", DATA }
    assert.is_truthy(board:find("\nour%-auto +0%.%d+ .*\nour%-baseline +1%.000 +1%.000 .* 14\n"), board)
  end)

  support.with_data(it, pending, "pass and score real submissions as the hub does #slow", function()
    local folder = support.DATA .. "/flusight"
    local truth = support.quietly(influa.read, "flusight")
    local result, warnings = support.quietly(hub.read, folder, truth)
    assert.equal("", warnings)
    local board = hub.leaderboard(result)
    assert.same({ 408, 416, 416 }, board:column("n"))
    support.close({ 237.636, 257.402, 263.655 }, board:column("wis"), 3e-6)
    support.close({ 0.35895, 0.37440, 0.38596 }, board:column("log_wis"), 1e-5)
    for _, row in ipairs(board) do
      for _, date in ipairs { "2025-01-11", "2025-01-18" } do
        local path = hub.path(folder, row.model, date)
        local problems = support.quietly(hub.validate, path, { tasks = folder .. "/tasks.json" })
        assert.same({}, problems)
      end
    end
  end)
end)
