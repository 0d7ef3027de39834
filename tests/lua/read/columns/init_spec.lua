-- Files as agencies publish them. Each kind has a small imitation here; the real ones are read when they are at hand.
local influa = require "influa"
local list = require "influa.base.list"
local log = require "influa.base.log"
local refuses_naming = require("tests.lua.read.helpers").refuses_naming
local support = require "tests.support"

local read = support.read

local function value_at(panel, location, week) return panel:series(location)[panel:position(week)] end

local function days(template)
  return table.concat(influa.list.map(influa.list.range(1, 16), function(day) return template:format(day) end))
end

-- The real file; an imitation; the options; and what must hold of both.
local KINDS = {
  {
    "cdcfluview_r_national.csv",
    "region_type,region,year,week,weighted_ili,age_0_4,week_start,season\n"
      .. "US,National,1997,40,1.10148,NA,1997-09-28,1997/98\n",
    {},
    function(panel) assert.equal(1.10148, value_at(panel, "National", "1997w40")) end,
  },
  {
    "delphi_epidatr_fluview_hhs.csv",
    "release_date,region,issue,epiweek,lag,wili,ili\n2020-02-04,hhs1,2020-01-26,2014-09-28,9,0.83061,2\n",
    {},
    function(panel) assert.same({ "2014-09-28", 0.83061 }, { panel:date(1), panel:series("hhs1")[1] }) end,
  },
  {
    "google_flu_trends_world.csv",
    "Estimates, weekly\n\nSee the terms, please.\n\nDate,Argentina,Peru\n2002-12-29,,5\n2003-01-05,3,6\n",
    {},
    function(panel) support.close(influa.tensor.NAN, value_at(panel, "Argentina", "2002-12-29")) end,
  },
  {
    "sentinelles_incidence-PAY-3.csv",
    "week,indicator,inc,inc_up,geo_name\n201601,3,7,9,France\n201553,3,24835,9,France\n",
    { value = "inc" },
    function(panel) assert.same({ "iso", 24835 }, { panel.calendar, value_at(panel, "France", "2016-01-03") }) end,
  },
  {
    "openhealth_S-Grippal.csv",
    '"PERIODE";"brut";"liss\xE9"\n' .. days("2009-07-%02d;1,5;2\n"),
    { aggregate = "mean" },
    function(panel) assert.equal("2009-07-11", panel:date(1)) end,
  },
  {
    "rki_survstat_states_wide.csv",
    "Season;;;State\nSeason;enddate;Germany_sum;Bremen\n2000/01 SW14;2001-01-07;7;\n2000/01 SW15;2001-01-14;9;2\n",
    {},
    function(panel) assert.same({ "enddate", 7 }, { panel.source.time, panel:series("Germany_sum")[1] }) end,
  },
  {
    "national_illness.csv",
    "date,% WEIGHTED ILI,AGE 0-4,OT\n2002-01-01 00:00:00,2.5,10,20\n",
    { value = { "% WEIGHTED ILI", "OT" } },
    function(panel) assert.same({ "2002-01-01", 1, 2 }, { panel:date(1), #panel.locations, #panel.variables }) end,
  },
  {
    "noaa_cdo_central_park.csv",
    "STATION,NAME,DATE,TAVG,TMAX\n" .. days('USW00094728,"A PARK, NY",2017-01-%02d,,30\n'),
    { aggregate = "mean", value = "TMAX" },
    function(panel) assert.same({ "USW00094728", "2017-01-07" }, { panel.locations[1], panel:date(1) }) end,
  },
  {
    "google_trends_flu_massachusetts.csv",
    "Category: all\n\nMonth,flu: (Here)\n2019-11,5\n2019-12,<1\n",
    {},
    function(panel) assert.equal("month", panel.time.unit) end,
  },
  {
    "colagnn_japan.txt",
    "0.0,2.0,5.0\n1.0,3.0,8.0\n",
    { start = "2012w32" },
    function(panel) assert.equal("2012-08-11", panel:date(1)) end,
    refused = "--start",
  },
}

describe("a file like", function()
  for _, kind in ipairs(KINDS) do
    local name, imitation, options, check = table.unpack(kind)
    local function test(path)
      if kind.refused then refuses_naming("ambiguous_file", kind.refused, influa.read, path) end
      local panel, warnings = log.collect(influa.read, path, options)
      check(panel)
      assert.is_false(list.contains(list.pluck(warnings, "code"), "unused_option"))
    end
    it(name .. " is read right", function() test(support.path(name, imitation)) end)
    support.with_data(
      it,
      pending,
      name .. " itself is read right",
      function() test(support.DATA .. "/wild/" .. name) end
    )
  end

  support.with_data(it, pending, "FluView's zip, and a table with no header, are read whole", function()
    local fluview = influa.read(support.DATA .. "/wild/FluViewPhase2Data.zip")
    assert.equal(5.47421, value_at(fluview, "National", "2015-01-03"))
    local japan = influa.read(support.DATA .. "/wild/colagnn_japan.txt", { start = "2012w32" })
    assert.same({ 348, 47, 1 }, japan.values:shape())
  end)

  it("one with a row of units, or with serial dates beside numbered places, is read right", function()
    assert.same({ "a", "b" }, read("date,a,b\n-,%,%\n2024-01-06,1,2\n2024-01-13,1,2\n").locations)
    assert.equal("2024-01-13", read("date,01,06\n45297,1,2\n45304,1,2\n"):date())
  end)
end)
