local files = require "influa.base.files"
local influa = require "influa"
local simulated = require "tests.lua.hub.simulated"
local support = require "tests.support"
local targets = require "influa.hub.targets"
local text = require "influa.base.text"

local contains, run = support.contains, support.influa
local hub, list, tensor, weeks = influa.hub, influa.list, influa.tensor, influa.weeks

local DATA, VISITS = simulated.admissions(), simulated.visits()
local NAME, DATE = "team-model", "2025-12-27"
local NO_VISITS = "'wk inc flu prop ed visits' is left out: there are no data for it; give them with --ed-visits or "
  .. "--data"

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

describe("a submission", function()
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
    support.fails("none of the places", hub.forecast, list.merge(given, { data = regions }))
    local sundays = influa.panel { values = tensor.range(1, 30), start = "2025-W22", calendar = "iso", locations = "6" }
    local made, warnings = support.quietly(hub.forecast, list.merge(given, { data = sundays }))
    contains(made.csv, ",0,2025-12-27,06,quantile,0.5,30\n")
    assert.equal("the data's weeks end on Sunday and the hub's on Saturday, so each is taken for the nearest", warnings)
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

describe("rate change", function()
  local function categories(changes, population, horizon)
    local rules = require("influa.hub.config.extras").usual().targets["wk flu hosp rate change"]
    return targets.categories(tensor.new(changes), population, horizon, rules):integers()
  end

  it("follows the thresholds of each horizon, and calls under 10 admissions stable", function()
    assert.same({ 1, 2, 3, 3, 4, 4, 5 }, categories({ -170, -30, -29, 29, 30, 169, 170 }, 1e7, 0))
    assert.same({ 3, 4, 5 }, categories({ 99, 100, 500 }, 1e7, 3))
    assert.same({ 3, 5 }, categories({ 9, 10 }, 1e5, 0))
  end)
end)

describe("the metadata", function()
  it("name the model, whether it is given as one or by its name", function()
    contains(hub.metadata(NAME, "ridge"), [[methods: "Influa's ridge model."]])
    assert.equal(hub.metadata(NAME, influa.models.ensemble()), hub.metadata(NAME, "ensemble"))
  end)
end)

describe("hub.forecast", function()
  local admissions = influa.read(DATA)
  local visits = influa.read(VISITS, { location = "location_name" })
  local persistence = influa.models.persistence

  ---@param given table
  ---@return string csv
  ---@return string warnings
  local function forecast(given)
    local usual = { data = admissions, reference_date = DATE, model = "persistence", targets = "admissions" }
    local made, warnings = support.quietly(hub.forecast, list.merge(usual, given))
    return made.csv, warnings
  end

  local UNUSED = {
    ["hub.forecast: option 'ed_visits' has no effect: ed-visits is not among the targets"] = { ed_visits = visits },
    [NO_VISITS] = { targets = { "admissions", "ed-visits" } },
    ["'wk flu hosp rate change' is left out: it needs the populations in the hub's locations.csv; give that with " .. "--locations"] = {
      targets = { "admissions", "rate-change" },
    },
    ["hub.forecast: option 'populations' has no effect: it has none of the places' codes (01, 06, US)"] = {
      populations = { Alabama = 10 },
    },
    ["hub.forecast: option 'seed' has no effect: the model has its own"] = {
      model = persistence { seed = 2 },
      seed = 3,
    },
    ["persistence: option 'quantiles' has no effect: the hub sets the levels"] = {
      model = persistence { quantiles = { 0.5 } },
    },
    ["persistence: option 'horizons' has no effect: the hub sets the horizons"] = {
      model = persistence { horizons = { 1, 3 } },
    },
    ["persistence: option 'horizon' has no effect: the hub sets the horizons"] = {
      model = persistence { horizon = 2 },
    },
  }
  for _, warning in ipairs(list.keys(UNUSED)) do
    it("warns: " .. warning, function()
      local usual = forecast {}
      assert.same({ usual, warning }, { forecast(UNUSED[warning]) })
    end)
  end

  it("warns of populations when only shares are forecast", function()
    local _, warnings = forecast { targets = "ed-visits", ed_visits = visits, populations = simulated.POPULATIONS }
    assert.equal("hub.forecast: option 'populations' has no effect: no target counts admissions", warnings)
  end)

  it("names the places whose rate change lacks a population", function()
    local csv, warnings = forecast { targets = "rate-change", populations = { ["06"] = 39000000 } }
    assert.equal("'wk flu hosp rate change' is left out where there is no population: 01, US", warnings)
    contains(csv, ",06,pmf,stable,")
  end)

  it("keeps counts below the population, which is therefore of use without rate change", function()
    local csv, warnings = forecast { populations = { ["01"] = 3 } }
    contains(csv, ",01,quantile,0.99,2\n")
    assert.equal("", warnings)
  end)

  it("makes what it has the inputs for in silence, unless targets are named", function()
    local made, warnings = support.quietly(hub.forecast, {
      data = admissions,
      reference_date = DATE,
      model = persistence { seed = 2, horizon = 4, quantiles = true },
      populations = simulated.POPULATIONS,
      seed = 3,
    })
    contains(made.csv, ",sample,")
    assert.equal("", warnings)
  end)
end)

describe("influa hub forecast and backtest", function()
  local LOCATIONS = DATA:gsub("admissions%.csv$", "locations.csv")
  local FORECAST = { "forecast", "--reference-date", DATE }
  local BACKTEST = { "backtest", "--from", DATE, "--to", "2026-01-03" }

  --- The warnings, without the line that says where the report is.
  ---@param words string[]
  ---@return string
  local function warnings_of(words)
    local usual = { DATA, "--name", NAME, "--model", "persistence", "--out", support.path("hub") }
    local status, _, problems_shown = run(list.concat({ "hub" }, words, usual))
    assert.equal(0, status, problems_shown)
    local warnings = problems_shown:gsub("influa: wrote [^\n]*\n", "")
    return warnings
  end

  local UNUSED = {
    ["--ed-visits has no effect: ed-visits is not among the --targets"] = {
      "--targets",
      "admissions",
      "--ed-visits",
      VISITS,
    },
    ["--locations has no effect: none of the targets needs populations"] = {
      "--targets",
      "ed-visits",
      "--ed-visits",
      VISITS,
      "--locations",
      LOCATIONS,
    },
    [NO_VISITS] = { "--targets", "admissions,ed-visits" },
    ["--models is given 2 times, and only the last has any effect"] = { "--models", "lstm" },
  }
  for _, warning in ipairs(list.keys(UNUSED)) do
    it("warn once: " .. warning, function()
      local expected = "influa: " .. warning .. "\n"
      assert.equal(expected, warnings_of(list.concat(FORECAST, UNUSED[warning])))
      assert.equal(expected, warnings_of(list.concat(BACKTEST, UNUSED[warning])))
    end)
  end

  it("raise no false alarm, with or without the other inputs", function()
    for _, command in ipairs { FORECAST, BACKTEST } do
      assert.equal("", warnings_of(command))
      assert.equal("", warnings_of(list.concat(command, { "--ed-visits", VISITS, "--locations", LOCATIONS })))
    end
  end)
end)
