local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"
local targets = require "influa.hub.targets"

local T, contains, list, run, weeks = influa.tensor, support.contains, influa.list, support.influa, influa.weeks

-- Simulated admissions to 2026-01-10. Each week is first reported a fifth short, and 2025-12-13 has no release.
local function admissions(spoilt_after)
  local values, last = (support.panel(70, 3):target() * 20):floor():totable(), weeks.parse("2026-01-10")
  local lines = { "as_of,date,location,value" }
  for week, row in ipairs(values) do
    local day = last - 7 * (#values - week)
    for l, location in ipairs { "01", "06", "US" } do
      for release = day + 4, day + 11, 7 do
        local value = release > (spoilt_after or math.huge) and 99999 or release == day + 4 and row[l] * 4 // 5
          or row[l]
        local skipped = release == weeks.parse("2025-12-10")
        lines[#lines + 1] = not skipped
          and ("%s,%s,%s,%d"):format(weeks.date(release), weeks.date(day), location, value) or nil
      end
    end
  end
  local path = support.path("admissions.csv", table.concat(lines, "\n"))
  files.write(path:gsub("admissions", "locations"), "location,population\n01,5000000\n06,39000000\nUS,340000000\n")
  return path
end

local DATA, NAME = admissions(), "team-model"
-- As in the hub's own file, the nation has a name but no code.
local SHARES = support.edited(support.panel(70, 2), function(values) values:assign(values / 500) end)
  :with { first = weeks.parse("2026-01-10") - 69 * 7 }:to_csv()
local VISITS = support.path("visits.csv",
  (SHARES:gsub("^", "location_name,"):gsub("\nA", "\nAlabama,01"):gsub("\nB", "\nUnited States,NA")))

local function submit(data, date, ...)
  local out = support.path("hub")
  local status, _, warnings = run {
    "hub", "forecast", data, "--reference-date", date, "--name", NAME, "--out", out, "--models", "ridge", ...,
  }
  assert.equal(0, status, warnings)
  return files.read(influa.hub.path(out, NAME, date)), warnings, out
end

describe("a submission", function()
  local whole, out, warnings
  lazy_setup(function() whole, warnings, out = submit(DATA, "2025-12-27", "--ed-visits", VISITS) end)

  local function problems(content, name)
    local path = support.path(name or "team-model/2025-12-27-team-model.csv", content)
    return table.concat(influa.hub.validate(path, { populations = { ["01"] = 5000000 } }), "\n")
  end

  it("holds every target, is dated across the new year, and is valid in any order", function()
    assert.equal("", problems(whole))
    assert.is_nil(warnings:find("further"))
    for horizon, date in ipairs { "2025-12-27", "2026-01-03", "2026-01-10", "2026-01-17" } do
      contains(whole, ("\n2025-12-27,wk inc flu hosp,%d,%s,01,quantile,0.15,"):format(horizon - 1, date))
    end
    for _, part in ipairs { ",06,sample,06_s100,", "visits,3,2026-01-17,US,", ",pmf,large_increase,",
      "peak inc flu hosp,NA,NA,US,", ",pmf,2026-05-23," } do
      contains(whole, part)
    end
    contains(files.read(out .. "/model-metadata/team-model.yml"), 'team_abbr: "team"')
    local header, rest = whole:match("^(.-\n)(.*)$")
    local lines = require("influa.base.text").split(rest, "\n")
    local shuffled = list.map(T.permutation(#lines):integers(), function(i) return lines[i] end)
    assert.equal("", problems(header .. table.concat(shuffled, "\r\n"):gsub(",0%.35,", ",0.35000000000000003,")))
  end)

  it("depends on nothing released after the deadline", function()
    assert.equal(submit(DATA, "2025-12-27", "--targets", "admissions"),
      (submit(admissions(weeks.parse("2025-12-25")), "2025-12-27", "--targets", "admissions")))
  end)

  it("reaches further, and says so, when a release is missing", function()
    local late, said = submit(DATA, "2025-12-13", "--targets", "admissions,rate-change")
    contains(said, "the newest week is 2025-11-29, not 2025-12-06")
    assert.equal("", problems(late, "team-model/2025-12-13-team-model.csv"))
  end)

  local BREACHES = {
    { "columns must be exactly", "value\n", "values\n" },
    { "is not a target", "wk inc flu hosp", "flu" },
    { "location '1' is not allowed", ",01,", ",1," },
    { "horizon '4' is not allowed", "hosp,0,", "hosp,4," },
    { "horizon '0' is not allowed for 'peak", "hosp,NA,", "hosp,0," },
    { "is not the file's", "\n2025%-12%-27", "\n2025-12-20" },
    { "is not 0 weeks after", ",0,2025%-12%-27", ",0,2026-01-03" },
    { "output_type 'mean' is not allowed", ",quantile,", ",mean," },
    { "output_type_id '0.02' is not allowed", ",0%.025,", ",0.02," },
    { "lacks level 0.35", "\n[^\n]*,0%.35,[^\n]*", "" },
    { "lacks category stable", "\n[^\n]*,stable,[^\n]*", "" },
    { "repeats line 2", "\n[^\n]*", "%0%0" },
    { "is not a number", "(,0%.5,)%d+", "%1NA" },
    { "outside the bounds of 'wk inc flu hosp'", "(,0%.01,)%d+", "%1-1" },
    { "outside the bounds of 'wk inc flu prop", "(visits[^\n]*,0%.99,)[%d.]+", "%11.5" },
    { "must be a whole number", "(,0%.99,%d+)", "%1.5" },
    { "not below the population", "(,0%.99,)%d+", "%15000000" },
    { "quantiles fall at level 0.5", "(,0%.5,)%d+", "%10" },
    { "probabilities sum to", "(,stable,)[%d.e-]+", "%10.9999999" },
    { "has 99 samples, not 100", "\n[^\n]*,01_s7,[^\n]*", "" },
    { "they are not paths", ",01_s7,", ",other," },
  }
  for _, breach in ipairs(BREACHES) do
    it("is refused when: " .. breach[1], function()
      contains(problems((whole:gsub(breach[2], breach[3], 1))), breach[1])
    end)
  end

  it("is refused for a wrong name, folder or day, or samples without quantiles", function()
    contains(problems(whole, "team-model/forecast.csv"), "must be named")
    contains(problems(whole, "other/2025-12-27-team-model.csv"), "folder named team-model")
    contains(problems(whole, "team-model/2025-12-26-team-model.csv"), "is a Friday")
    contains(problems((whole:gsub("\n[^\n]*,wk inc flu hosp,[^\n]*quantile[^\n]*", ""))),
      "lacks its required quantile rows")
    assert.equal(1, (run { "hub", "validate", support.path("team-model/forecast.csv", whole) }))
  end)
end)

describe("rate change", function()
  it("follows the thresholds of each horizon, and calls under 10 admissions stable", function()
    assert.same({ 1, 2, 3, 3, 4, 4, 5 }, targets.categories(T { -170, -30, -29, 29, 30, 169, 170 }, 1e7, 0):integers())
    assert.same({ 3, 4, 5 }, targets.categories(T { 99, 100, 500 }, 1e7, 3):integers())
    assert.same({ 3, 5 }, targets.categories(T { 9, 10 }, 1e5, 0):integers())
  end)
end)

describe("the hub commands", function()
  it("backtest, and rank against the baseline #slow", function()
    local out = support.path("hub")
    for name, model in pairs { ["our-baseline"] = "baseline", ["our-auto"] = "auto" } do
      local status, _, warnings = support.execute { "env", "INFLUA_DATA=", "XDG_CACHE_HOME=" .. out, support.PROGRAM,
        "hub", "backtest", DATA, "--from", "2025-12-18", "--to", "2025-12-27", "--name", name, "--models", model,
          "--out", out }
      assert.equal(0, status, warnings)
      assert.equal(model == "auto", warnings:find("older seasons are not on this machine") ~= nil)
      local page = files.read(out .. "/report.html")
      assert.is_truthy(page:find("Alabama"))
      assert.equal(model == "auto", page:find("baseline</td>") ~= nil and page:find("our%-auto</td>") ~= nil)
    end
    local _, board = run { "hub", "score", out, "--truth", DATA }
    assert.is_truthy(board:find("\nour%-auto +0%.%d+ .*\nour%-baseline +1%.000 +1%.000 .* 14\n"), board)
  end)

  support.with_data(it, pending, "pass and score real submissions as the hub does #slow", function()
    local hub = support.DATA .. "/flusight"
    local board = influa.hub.leaderboard((support.quietly(function()
      return influa.hub.read(hub, influa.read("flusight"))
    end)))
    assert.same({ 408, 416, 416 }, board:column("n"))
    support.close({ 237.636, 257.402, 263.655 }, board:column("wis"), 3e-6)
    support.close({ 0.35895, 0.37440, 0.38596 }, board:column("log_wis"), 1e-5)
    for _, row in ipairs(board) do
      for _, date in ipairs { "2025-01-11", "2025-01-18" } do
        assert.same({}, (support.quietly(influa.hub.validate, influa.hub.path(hub, row.model, date), {
          tasks = hub .. "/tasks.json",
        })))
      end
    end
    local ours = influa.hub.path(select(3, submit(DATA, "2025-12-27", "--ed-visits", VISITS)), NAME, "2025-12-27")
    assert.same({}, influa.hub.validate(ours, { tasks = hub .. "/tasks.json" }))
  end)
end)
