local influa = require "influa"
local log = require "influa.base.log"
local simulated = require "tests.lua.hub.simulated"
local support = require "tests.support"

local contains, hub, list = support.contains, influa.hub, influa.list

local DATA, VISITS = simulated.admissions(), simulated.visits()
local DATE = "2025-12-27"

describe("hub.forecast", function()
  local admissions = influa.read(DATA)
  local visits = influa.read(VISITS, { location = "location_name" })
  local persistence = influa.models.persistence

  ---@param given table
  ---@return string csv
  local function forecast(given)
    local usual = { data = admissions, reference_date = DATE, model = "persistence", targets = "admissions" }
    return hub.forecast(list.merge(usual, given)).csv
  end

  local UNUSED = { -- the warning's code, what it names, and the options that cause it
    { "unused_option", "'ed_visits'", { ed_visits = visits } },
    { "target_left_out", "--ed-visits", { targets = { "admissions", "ed-visits" } } },
    { "target_left_out", "--locations", { targets = { "admissions", "rate-change" } } },
    { "unused_option", "(01, 06, US)", { populations = { Alabama = 10 } } },
    { "unused_option", "'seed'", { model = persistence { seed = 2 }, seed = 3 } },
    { "unused_option", "'quantiles'", { model = persistence { quantiles = { 0.5 } } } },
    { "unused_option", "'horizons'", { model = persistence { horizons = { 1, 3 } } } },
    { "unused_option", "'horizon'", { model = persistence { horizon = 2 } } },
  }
  for _, case in ipairs(UNUSED) do
    local code, named, given = table.unpack(case)
    it("makes the same submission, and warns once of " .. named, function()
      local made, warnings = log.collect(forecast, given)
      assert.same({ forecast {}, { code } }, { made, list.pluck(warnings, "code") })
      contains(warnings[1].message, named)
    end)
  end

  it("warns of populations when only shares are forecast", function()
    local given = { targets = "ed-visits", ed_visits = visits, populations = simulated.POPULATIONS }
    local _, warning = support.warns("unused_option", forecast, given)
    contains(warning.message, "'populations'")
  end)

  it("names the places whose rate change lacks a population", function()
    local csv, warning =
      support.warns("target_left_out", forecast, { targets = "rate-change", populations = { ["06"] = 39000000 } })
    assert.equal("01, US", warning.fields.locations)
    contains(csv, ",06,pmf,stable,")
  end)

  it("keeps counts below the population, which is therefore of use without rate change", function()
    local csv = support.is_silent(forecast, { populations = { ["01"] = 3 } })
    contains(csv, ",01,quantile,0.99,2\n")
  end)

  it("makes what it has the inputs for in silence, unless targets are named", function()
    local made = support.is_silent(hub.forecast, {
      data = admissions,
      reference_date = DATE,
      model = persistence { seed = 2, horizon = 4, quantiles = true },
      populations = simulated.POPULATIONS,
      seed = 3,
    })
    contains(made.csv, ",sample,")
  end)
end)
