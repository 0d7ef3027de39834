local Submission = require "influa.hub.submission"
local files = require "influa.base.files"
local influa = require "influa"
local invented = require "tests.lua.hub.invented"
local simulated = require "tests.lua.hub.simulated"
local support = require "tests.support"
local text = require "influa.base.text"

local contains, run = support.contains, support.influa
local hub, list, tensor, weeks = influa.hub, influa.list, influa.tensor, influa.weeks

local DATA, VISITS = simulated.admissions(), simulated.visits()
local NAME, DATE = "team-model", "2025-12-27"

--- Runs `influa hub forecast`.
---@param data string
---@param date string
---@param ... string more words
---@return { csv: string, warnings: string, out: string }
local function submit(data, date, ...)
  local out = support.path("hub")
  local status, _, warnings = run {
    "hub",
    "forecast",
    data,
    "--reference-date",
    date,
    "--name",
    NAME,
    "--out",
    out,
    "--models",
    "ridge",
    ...,
  }
  assert.equal(0, status, warnings)
  return { csv = files.read(hub.path(out, NAME, date)), warnings = warnings, out = out }
end

--- What is wrong with a submission, as one text.
---@param content string
---@param name? string its folder and file
---@return string errors
---@return string warnings
local function problems(content, name)
  local path = support.path(name or "team-model/2025-12-27-team-model.csv", content)
  local found, warnings = support.quietly(hub.validate, path, { populations = simulated.POPULATIONS })
  return table.concat(found, "\n"), warnings
end

describe("a Submission", function()
  local round = hub.open(invented.clone()):round(invented.ROUND)
  local cells = { issued = round.id, outcome = "cases", weeks_ahead = "2", week_ending = "2024-02-11", area = "a, b" }
  local forecast =
    { cells = list.merge(cells, { output_type = "quantile" }), ids = { "0.125", "0.5" }, values = { 1, 2.5 } }

  it("is a table of rows, from which its CSV and Parquet files are written", function()
    local submission = Submission.new(round, { forecast })
    assert.same(list.merge(forecast.cells, { output_type_id = "0.5", value = 2.5 }), submission.rows[2])
    local start = '2024-02-05,cases,2,2024-02-11,"a, b",quantile,'
    assert.equal(invented.HEADER .. start .. "0.125,1\n" .. start .. "0.5,2.5\n", submission:to_csv())
    local row = influa.read_rows(support.path("a.parquet", submission:to_parquet()))[2]
    assert.same({ "a, b", "2024-02-11", "2.5" }, { row.area, row.week_ending, row.value })
  end)

  it(
    "needs a value for each id",
    function() support.refuses("shape_mismatch", Submission.new, round, { list.merge(forecast, { values = { 1 } }) }) end
  )
end)

describe("a submission to FluSight", function()
  local whole
  lazy_setup(function() whole = submit(DATA, DATE, "--ed-visits", VISITS) end)

  it("holds every target, and is dated across the new year", function()
    assert.equal("", problems(whole.csv))
    assert.is_nil(whole.warnings:find("further"))
    for week, date in ipairs { "2025-12-27", "2026-01-03", "2026-01-10", "2026-01-17" } do
      contains(whole.csv, ("\n2025-12-27,wk inc flu hosp,%d,%s,01,quantile,0.15,"):format(week - 1, date))
    end
    contains(whole.csv, ",06,sample,06_s100,")
    contains(whole.csv, "visits,3,2026-01-17,US,")
    contains(whole.csv, ",pmf,large_increase,")
    contains(whole.csv, "peak inc flu hosp,NA,NA,US,")
    contains(whole.csv, ",pmf,2026-05-23,")
    contains(files.read(whole.out .. "/model-metadata/team-model.yml"), 'team_abbr: "team"')
  end)

  it("is valid in any order, with Windows line ends and levels that are off by a rounding error", function()
    local header, rest = whole.csv:match("^(.-\n)(.*)$")
    local lines = text.split(rest, "\n")
    local shuffled = list.map(tensor.permutation(#lines):integers(), function(i) return lines[i] end)
    local body = table.concat(shuffled, "\r\n"):gsub(",0%.35,", ",0.35000000000000003,")
    assert.equal("", problems(header .. body))
  end)

  it("has the peak weeks of its own season, and that season's caps", function()
    local later = influa.read(DATA):without_releases():with { first = weeks.parse("2026-12-19") - 7 * 69 }
    local shares = later:with { values = later.values * 0 + 0.4 }
    local given = { data = later, ed_visits = shares, reference_date = "2026-12-26", model = "persistence" }
    local csv = support.quietly(hub.forecast, given).csv
    assert.equal(34, select(2, csv:gsub("peak week inc flu hosp,NA,NA,US,", "")))
    contains(csv, ",US,pmf,2026-10-10,")
    contains(csv, ",US,pmf,2027-05-29,")
    contains(csv, "visits,0,2026-12-26,US,quantile,0.5,0.25\n")
    local name = "team-model/2026-12-26-team-model.csv"
    assert.equal("", problems(csv, name))
    contains(problems(csv:gsub(",0%.99,0%.25\n", ",0.99,0.26\n"), name), "0.26 is over 0.25")
  end)

  it("is only warned of for a fraction of an admission, or a share that a later season refuses", function()
    local spoilt = whole.csv:gsub("(,0%.99,%d+)", "%1.5", 1):gsub("(visits[^\n]*,0%.99,)[%d.]+", "%10.99", 1)
    local found, warnings = problems(spoilt)
    assert.equal("", found)
    contains(warnings, "is a fraction")
    contains(warnings, "0.99 is over 0.25, which is refused from 2026-09-01")
  end)

  it("takes HHS regions for no states, and an ISO week for the nearest", function()
    local given = { reference_date = DATE, model = "persistence", targets = "admissions" }
    local regions = support.panel(30, 10):with { locations = list.map(list.range(1, 10), tostring) }
    contains(
      support.refuses("nothing_to_submit", hub.forecast, list.merge(given, { data = regions })),
      "none of the places"
    )
    local sundays = influa.panel { values = tensor.range(1, 30), start = "2025-W22", calendar = "iso", locations = "6" }
    local made = support.warns("misaligned_steps", hub.forecast, list.merge(given, { data = sundays }))
    contains(made.csv, ",0,2025-12-27,06,quantile,0.5,30\n")
  end)

  it("depends on nothing released after the deadline", function()
    local spoilt = simulated.admissions(weeks.parse("2025-12-25"))
    local expected = submit(DATA, DATE, "--targets", "admissions")
    assert.equal(expected.csv, submit(spoilt, DATE, "--targets", "admissions").csv)
  end)

  it("reaches further, and says so, when a release is missing", function()
    local late = submit(DATA, "2025-12-13", "--targets", "admissions,rate-change")
    contains(late.warnings, "the newest week is 2025-11-29, not 2025-12-06")
    assert.equal("", problems(late.csv, "team-model/2025-12-13-team-model.csv"))
  end)

  local BREACHES = { -- the message, and the pattern and replacement that cause it
    { "columns must be exactly", "value\n", "values\n" },
    { "is not a target", "wk inc flu hosp", "flu" },
    { "location '1' is not allowed", ",01,", ",1," },
    { "horizon '4' is not allowed", "hosp,0,", "hosp,4," },
    { "horizon '0' is not allowed for 'peak", "hosp,NA,", "hosp,0," },
    { "is not the file's", "\n2025%-12%-27", "\n2025-12-20" },
    { "is not 0 weeks after", ",0,2025%-12%-27", ",0,2026-01-03" },
    { "output_type 'mean' is not allowed", ",quantile,", ",mean," },
    { "output_type_id '0.02' is not allowed", ",0%.025,", ",0.02," },
    { "output_type_id '1e999' is not allowed", ",0%.025,", ",1e999," },
    { "lacks level 0.35", "\n[^\n]*,0%.35,[^\n]*", "" },
    { "lacks category stable", "\n[^\n]*,stable,[^\n]*", "" },
    { "repeats line 2", "\n[^\n]*", "%0%0" },
    { "is not a number", "(,0%.5,)%d+", "%1NA" },
    { "outside the bounds of 'wk inc flu hosp'", "(,0%.01,)%d+", "%1-1" },
    { "outside the bounds of 'wk inc flu prop", "(visits[^\n]*,0%.99,)[%d.]+", "%11.5" },
    { "must be a whole number", "(,01_s7,%d+)", "%1.5" },
    { "not below the population", "(,0%.99,)%d+", "%15000000" },
    { "quantiles fall at level 0.5", "(,0%.5,)%d+", "%10" },
    { "probabilities sum to", "(,stable,)[%d.e-]+", "%10.9999999" },
    { "has 99 samples, not 100", "\n[^\n]*,01_s7,[^\n]*", "" },
    { "they are not paths", ",01_s7,", ",other," },
  }
  for _, breach in ipairs(BREACHES) do
    local message, pattern, replacement = table.unpack(breach)
    it("is refused when: " .. message, function()
      local spoilt = whole.csv:gsub(pattern, replacement, 1)
      contains(problems(spoilt), message)
    end)
  end

  it("is refused for a wrong name, folder or day, or samples without quantiles", function()
    contains(problems(whole.csv, "team-model/forecast.csv"), "must be named")
    contains(problems(whole.csv, "other/2025-12-27-team-model.csv"), "folder named team-model")
    contains(problems(whole.csv, "team-model/2025-12-26-team-model.csv"), "is a Friday")
    local without_quantiles = whole.csv:gsub("\n[^\n]*,wk inc flu hosp,[^\n]*quantile[^\n]*", "")
    contains(problems(without_quantiles), "lacks its required quantile rows (and 11 more like it)")
    local status = run { "hub", "validate", support.path("team-model/forecast.csv", whole.csv) }
    assert.equal(1, status)
  end)

  it("is checked with a warning where the populations given lack a place", function()
    local path = hub.path(whole.out, NAME, DATE)
    local _, warnings = support.quietly(hub.validate, path, { populations = { Alabama = 5000000, US = 340000000 } })
    assert.equal("populations were not checked where none is given: 01, 06", warnings)
    assert.same({ {}, "" }, { support.quietly(hub.validate, path, { populations = simulated.POPULATIONS }) })
    assert.same({ {}, "" }, { support.quietly(hub.validate, path) })
  end)

  support.with_data(it, pending, "passes the hub's own tasks.json #slow", function()
    local tasks = support.DATA .. "/flusight/tasks.json"
    assert.same({}, hub.validate(hub.path(whole.out, NAME, DATE), { tasks = tasks }))
  end)
end)
