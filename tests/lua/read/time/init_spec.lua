local converted = require "influa.read.converted"
local dates = require "influa.time.dates"
local helpers = require "tests.lua.read.helpers"
local influa = require "influa"
local list = require "influa.base.list"
local log = require "influa.base.log"
local support = require "tests.support"
local text = require "influa.base.text"

local refuses_naming = helpers.refuses_naming

local function read(content, options) return log.quietly(influa.read_bytes, (content:gsub("~", "\n")), options) end

--- A table with these times, whose values count up from 1.
local function file(heading, times)
  local lines = list.map(times, function(time, i) return time .. "," .. i end)
  return heading .. ",cases~" .. table.concat(lines, "~")
end

local function every(days, first, count)
  return list.map(list.range(0, count - 1), function(i) return dates.text(dates.from_text(first) + days * i) end)
end

--- The panel that the call at the end of the refusal reads.
local function as_suggested(content, options)
  local message = support.refuses("ambiguous_file", read, content, options)
  local call = load("local influa, bytes = ... return " .. message:match("[^\n]*$"))
  return log.quietly(call, influa, (content:gsub("~", "\n")))
end

describe("months", function()
  local WINTER = "all,2023-11-01,1 all,2023-12-01,2 all,2024-01-01,3 all,2024-02-01,4"
  for _, case in ipairs {
    { "date", "2023-11|2023-12|2024-01|2024-02" },
    { "period", "11/2023|12/2023|1/2024|2/2024" },
    { "period", "202311|202312|202401|202402" },
    { "date", "Nov 2023|December 2023|janv. 2024|febrero de 2024" },
    { "date", "Nov-23|Dec-23|Jan-24|Feb-24" },
    { "date", "2023 Nov|2023-Dec|2024 January|Feb2024" },
    { "time", "2023M11|2023M12|2024M01|2024m2" },
    { "年月", "2023年11月|2023年12月|2024年1月|2024年2月" },
    { "Monat", "11.2023|12.2023|01.2024|02.2024" },
    { "date", "2023.11|2023.12|2024.01|2024.02" },
    { "month", "23-Nov|23-Dec|24-Jan|24-Feb" },
    { "date", "2023-11-01|2023-12-01|2024-01-11|2024-02-01" },
    { "年,月", "2023年,11月|2023年,12月|2024年,1月|2024年,2月" },
    { "rok,mesic", "2023,listopad|2023,prosinec|2024,leden|2024,únor" },
    { "month", "11/23|12/23|01/24|02/24" },
    { "month", "45231|45261|45292|45323" },
    { "date", "2023-11-30|2023-12-31|2024-01-31|2024-02-29" },
    { "date", "2023-11-15|2023-12-16|2024-01-16|2024-02-14" },
    { "date", "01/11/2023|01/12/2023|01/01/2024|01/02/2024" },
    { "date", "11/1/2023|12/1/2023|1/1/2024|2/1/2024" },
    { "date", "2023-10-31T15:00:00Z|2023-11-30T15:00:00Z|2023-12-31T15:00:00Z|2024-01-31T15:00:00Z" },
    { "year,month", "2023,11|2023,12|2024,1|2024,2" },
    { "Monat,Jahr", "November,2023|Dezember,2023|Januar,2024|Februar,2024" },
  } do
    it("are read from " .. case[2], function()
      local panel = read(file(case[1], text.split(case[2], "|")))
      assert.same({ "month", WINTER }, { panel.time.unit, helpers.rows(panel) })
    end)
  end

  it("are read across the columns", function()
    for _, content in ipairs {
      "place,2023-11,2023-12,2024-01,2024-02~all,1,2,3,4",
      "place,Nov-23,Dec-23,Jan-24,Feb-24~all,1,2,3,4",
      "place,45231,45261,45292,45323~all,1,2,3,4",
      "year,Jan,Feb,Nov,Dec~2023,,,1,2~2024,3,4,,",
      "month,2023,2024~Jan,,3~Feb,,4~Nov,1,~Dec,2,",
    } do
      assert.equal(WINTER, helpers.rows(read(content)))
    end
    assert.equal("2024-02-01", read(",2023,,,2024,~place,Oct,Nov,Dec,Jan,Feb~A,1,2,3,4,5"):date())
    assert.equal("2024-04-01", read("Malaria in 2024~place,Jan,Feb,Mar,Apr~A,1,2,3,4"):date())
    assert.equal("2024-02-01", read(file("year,month", { "2023,Oct", ",Nov", ",Dec", "2024,Jan", ",Feb" })):date())
  end)

  it("are asked about where they could be weeks or days", function()
    local compact = file("period", { "202401", "202402", "202403" })
    assert.equal("2024-03-01", as_suggested(compact):date())
    assert.equal("2024-01-20", read(compact, { step = "week" }):date())
    assert.equal("2024-01-20", read((compact:gsub("period", "epiweek"))):date())
    assert.equal("2024-03-01", as_suggested(file("date", { "1/1/2024", "2/1/2024", "3/1/2024" })):date())
    assert.equal("2024-02-03", as_suggested(file("date", { "02/01/2024", "02/02/2024", "02/03/2024" })):date())
  end)

  it("are refused with a month that is not real, or that has two dates", function()
    refuses_naming("bad_date", "line 3", read, file("month", { "2024-12", "2024-13" }))
    local times = list.map(list.range(1, 12), function(month) return ("2023-%02d-01"):format(month) end)
    refuses_naming("bad_date", "line 14", read, file("date", list.concat(times, { "2023-12-11" })))
  end)
end)

describe("days", function()
  it("are read with a leap day, and without weekends", function()
    local panel = read(file("date", { "2024-02-28", "2024-02-29", "2024-03-01", "2024-03-04", "2024-03-05" }))
    assert.equal("day", panel.time.unit)
    support.close({ 1, 2, 3, 0 / 0, 0 / 0, 4, 5 }, panel:series())
  end)

  it("keep their own day when midnights are written in UTC across the start of summer time", function()
    local panel = read(file("date", { "2024-03-30", "2024-03-31", "2024-03-31T23:00:00Z", "2024-04-01T23:00:00Z" }))
    assert.same({ 4, "2024-04-02" }, { #panel, panel:date() })
  end)

  it("are asked about if they hold the totals of weeks", function()
    local rows = list.map(every(1, "2024-01-07", 16), function(date) return "A," .. date .. ",70" end)
    local rolling = "place,date,weekly cases~B,2024-01-07,35~B,2024-01-14,36~" .. table.concat(rows, "~")
    assert.equal(
      "A,2024-01-07,70 A,2024-01-14,70 A,2024-01-21,70 B,2024-01-07,35 B,2024-01-14,36",
      helpers.rows(as_suggested(rolling):select { locations = { "A", "B" } })
    )
    assert.equal(16, #read(rolling, { step = "day" }))
    support.warns("sum_of_rolling_totals", influa.read_bytes, (rolling:gsub("~", "\n")), { aggregate = "sum" })
  end)
end)

describe("the option step", function()
  local DAYS = file("date", every(1, "2024-01-01", 62))

  it("sums counts over whole months or weeks, and averages rates", function()
    assert.equal("all,2024-01-01,496 all,2024-02-01,1334", helpers.rows(read(DAYS, { step = "month" })))
    support.close({ 16, 46 }, read((DAYS:gsub("cases", "rate")), { step = "month" }):series())
    support.close({ 31, 60 }, read(DAYS, { step = "month", aggregate = "last" }):series())
    support.close({ 496, 1334, 123 }, read(DAYS, { step = "month", min_days = 2 }):series())
    assert.equal(read(DAYS, { aggregate = "sum" }):to_csv(), read(DAYS, { step = "week" }):to_csv())
  end)

  it("shares a week between its months", function()
    local weeks = "date,cases~" .. table.concat(every(7, "2024-01-06", 9), ",7~") .. ",7"
    support.close({ 31, 29 }, read(weeks, { step = "month" }):series())
  end)

  it("says what is counted or differenced, which is otherwise weeks", function()
    support.close({ 31, 29 }, read(DAYS, { step = "month", count = true }):series())
    support.close({ 31, 29 }, read(DAYS, { step = "month", cumulative = true }):series())
    assert.equal(62, #read(DAYS, { step = "day", count = true }))
    assert.equal("week", read(DAYS, { cumulative = true }).time.unit)
  end)

  it("cannot make shorter steps", function()
    support.refuses("step_mismatch", read, file("date", every(7, "2024-01-06", 4)), { step = "day" })
    support.refuses("step_mismatch", read, file("month", { "2024-01", "2024-02" }), { step = "week" })
  end)

  it("spaces the rows that follow the option start, in each place", function()
    local content = "place,cases~A,1~A,2~B,3~B,4"
    local function rows(options) return helpers.rows(read(content, options)) end
    assert.equal("A,2024-01-08,1 A,2024-01-15,2 B,2024-01-08,3 B,2024-01-15,4", rows { start = "2024-01-08" })
    assert.equal("A,2024-01-01,1 A,2024-02-01,2 B,2024-01-01,3 B,2024-02-01,4", rows { start = "2024-01" })
    assert.equal("2024-02-29", read(content, { start = "2024-02-28", step = "day" }):date())
  end)

  it("chooses among rows for periods of several lengths", function()
    local content =
      "start_date,end_date,cases~2022-01-01,2022-12-31,900~2023-01-01,2023-01-07,1~2023-01-08,2023-01-14,2"
    assert.equal("all,2023-01-07,1 all,2023-01-14,2", helpers.rows(as_suggested(content)))
  end)
end)

describe("weeks", function()
  it("are read from intervals and from DHIS2's periods", function()
    assert.equal("2024-01-15", read(file("period", { "2024-01-08/2024-01-14", "2024-01-15/2024-01-21" })):date())
    assert.equal("2024-01-13", read(file("period", { "2024SunW1", "2024SunW2" })):date())
    assert.equal("2024-01-10", read(file("period", { "2024WedW1", "2024WedW2" })):date())
  end)

  it("take the calendar of the numbers beside their dates", function()
    assert.equal("iso", read(file("year,week,date", { "2026,6,2026-02-02", "2026,7,2026-02-09" })).calendar)
    assert.equal("mmwr", read(file("year,week,date", { "2026,5,2026-02-02", "2026,6,2026-02-09" })).calendar)
  end)

  it("can be dated by their numbers when a date is mistyped", function()
    local times = { "2024-01-07,202402", "2024-01-14,202403", "2024-01-23,202404", "2024-01-28,202405" }
    assert.equal("2024-02-03", as_suggested(file("inicio,SE", times)):date())
  end)

  it("are read across the columns, above several measures", function()
    local content =
      "例の表 2024年~,総数,,01週,,02週,,03週,,04週,~,数,率,数,率,数,率,数,率,数,率~北,9,9,1,0.1,2,0.2,3,0.3,4,0.4"
    local rows = helpers.rows(read(content, { value = "数" }))
    assert.equal("北,2024-01-07,1 北,2024-01-14,2 北,2024-01-21,3 北,2024-01-28,4", rows)
  end)
end)

describe("other time steps", function()
  for period, content in pairs {
    quarterly = file("date", { "2023-01-01", "2023-04-01", "2023-07-01" }),
    ["are quarterly"] = file("period", { "2023Q1", "2023Q2" }),
    yearly = file("date", { "2021-12-31", "2022-12-31", "2023-12-31" }),
    ["are yearly"] = file("year", { "2021", "2022", "2023" }),
    fortnightly = file("date", every(14, "2024-01-06", 5)),
    ["28 days apart"] = file("date", every(28, "2024-01-06", 5)),
  } do
    it("are refused as " .. period, function() refuses_naming("unsupported_step", period, read, content) end)
  end
end)

describe("a line list", function()
  local BUSY = file("onset", every(1, "2024-01-07", 17))

  it("loses its last week if it ends within that, unless min_days allows it", function()
    support.close(
      { 7, 7 },
      support.warns("incomplete_steps", influa.read_bytes, BUSY:gsub("~", "\n"), { count = true }):series()
    )
    support.close({ 7, 7, 3 }, read(BUSY, { count = true, min_days = 3 }):series())
  end)

  it(
    "keeps that week if days without cases are usual",
    function() assert.equal(14, read(file("onset", every(5, "2024-01-07", 14)), { count = true }):series():sum():item()) end
  )
end)

describe("the option absent", function()
  it("makes zeros of time steps without a row, but not of missing values", function()
    local content = "date,place,cases~2024-01,A,1~2024-02,A,NA~2024-04,A,4~2024-02,B,2"
    support.close({ { 1, 0 }, { 0 / 0, 2 }, { 0, 0 }, { 4, 0 } }, read(content, { absent = "zero" }):target())
  end)

  it("adds no zero to a release beyond its newest step", function()
    local content = "date,as_of,cases~2024-01-06,2024-01-10,1~2024-01-06,2024-01-24,2~2024-01-20,2024-01-24,3"
    local panel = read(content, { absent = "zero" })
    support.close({ 2, 0, 3 }, panel:series())
    support.close({ 1 }, panel:as_of("2024-01-20"):series())
  end)
end)

describe("releases", function()
  it("of days are kept, also when the days are regrouped", function()
    local lines = { "as_of,date,cases" }
    for release, as_of in ipairs { "2024-01-09", "2024-01-16", "2024-01-23" } do
      for _, date in ipairs(every(1, "2024-01-05", 7 * release - 3)) do
        table.insert(lines, ("%s,%s,%d"):format(as_of, date, release))
      end
    end
    local content = table.concat(lines, "~")
    support.close({ 1, 1, 1, 1 }, read(content):as_of("2024-01-10"):series())
    support.close({ 21, 21 }, read(content, { aggregate = "sum" }):series())
    support.close({ 14 }, read(content, { aggregate = "sum", as_of = "2024-01-22" }):series())
  end)

  it("of months are kept", function()
    local content = "month,as_of,cases~2024-01,2024-02-10,1~2024-01,2024-03-10,2~2024-02,2024-03-10,3"
    support.close({ 1 }, read(content):as_of("2024-03-09"):series())
  end)

  it("on one day give way to the later", function()
    local content = "date,as_of,cases~2024-01-06,1/17/2024 3:00 PM,7~2024-01-06,1/17/2024 9:00 AM,5"
    support.close({ 7 }, read(content):series())
  end)

  it("under another heading are asked about, and told from reports that add up", function()
    local content = "reported,reference,cases~2024-01-10,2024-01-06,10~2024-01-17,2024-01-06,%d~2024-01-17,2024-01-13,5"
    support.close({ 12, 5 }, as_suggested(content:format(12)):series())
    support.close({ 13, 5 }, as_suggested(content:format(3)):series())
  end)
end)

describe("a converted panel", function()
  it("reads back with its time step and its keys", function()
    for step, start in pairs { day = "2024-02-27", week = "2024-01-07", month = "2023-02-01" } do
      local panel = influa.panel {
        values = influa.tensor.new { { 1, 5 }, { 2, 7 }, { 4, 3 } },
        step = step,
        start = start,
        calendar = step == "week" and "iso" or nil,
        locations = { "A", "A" },
        keys = { age = { "0-4", "5+" } },
      }
      local back = read(converted.text(panel))
      assert.same({ panel:to_csv(), tostring(panel.time) }, { back:to_csv(), tostring(back.time) })
    end
  end)
end)
