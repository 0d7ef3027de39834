-- The shapes, markers, calendars and headings of agencies' files, one kind at a time.
local rows_of = require("tests.lua.read.helpers").rows_of
local weeks = require "influa.time.weeks"

--- A header, and a line for each of some days from Sunday 2024-01-07. The template gets the date and the day's number.
local function days(header, template, count, skip)
  local lines = { header }
  for i = 1, count do
    local day = weeks.parse("2024-01-06") + i
    if not (skip and skip(day)) then table.insert(lines, template:format(weeks.date(day), 10 * i)) end
  end
  return table.concat(lines, "\n")
end

local function is_weekend(day) return weeks.weekday(day):find("^S") end

-- A kind; its file, with "/" for line ends; the options; the rows that it reads as; and its warning, if any.
local KINDS = {
  {
    "a line list",
    "case_id,sex,province,onset/1,F,N,2024-01-08/2,F,N,2024-01-08/3,M,S,2024-01-25/4,M,S,",
    { count = true },
    "N,2024-01-13,2 N,2024-01-20,0 N,2024-01-27,0 S,2024-01-13,0 S,2024-01-20,0 S,2024-01-27,1",
    { "rows_dropped", "line 5 has no date" },
  },
  { "a list of dates alone", "onset/2024-01-08/2024-01-08/2024-01-10", { count = true }, "all,2024-01-13,3" },
  {
    "strata to sum, with equal rows and a total",
    "date,age,n/2024-01-06,0-4,5/2024-01-06,5+,5/2024-01-06,All,10",
    { sum_over = "age" },
    "n,2024-01-06,10",
    { "total_stratum_dropped" },
  },
  {
    "strata of which one is suppressed",
    "date,sex,cases/2024-01-06,m,1/2024-01-06,f,2/2024-01-13,m,1/2024-01-13,f,<5",
    { sum_over = "sex" },
    "all,2024-01-06,3",
    { "missing_markers", "1 cell taken for missing" },
  },
  {
    "two strata with totals",
    "date,Alter,sex,rate/2024-01-06,00+,Overall,1/2024-01-06,0-4,Overall,2/2024-01-06,00+,F,3",
    {},
    "all,2024-01-06,1",
    { "total_stratum_read", "'00+' in column 'Alter', 'Overall' in column 'sex'" },
  },
  {
    "weekly running totals that start again",
    "date,y/2024-01-06,900/2024-01-13,920/2024-01-20,5/2024-01-27,5.3",
    { cumulative = true },
    "all,2024-01-13,20 all,2024-01-20,5 all,2024-01-27,0.3",
    { "total_reset" },
  },
  {
    "daily running totals from nothing",
    days("date,y", "%s,%d", 14),
    { cumulative = true },
    "all,2024-01-13,70 all,2024-01-20,70",
  },
  {
    "running totals that are summed",
    days("date,y", "%s,%d", 14),
    { aggregate = "sum" },
    "all,2024-01-13,280 all,2024-01-20,770",
    { "looks_cumulative" },
  },
  {
    "weekdays only",
    days("date,y", "%s,10", 14, is_weekend),
    { aggregate = "sum" },
    "all,2024-01-13,50 all,2024-01-20,50",
    { "weekdays_unreported", "only 5 weekdays" },
  },
  {
    "a column for each date",
    "Province,Country,Lat,X1.6.24,X1.13.24/,A,1.5,1,2/p,B,2.5,3,4/,B,3.5,5,",
    {},
    'A,2024-01-06,1 A,2024-01-13,2 B,2024-01-06,5 "p, B",2024-01-06,3 "p, B",2024-01-13,4',
    { "location_guessed" },
  },
  { "a column for each week", "year,week 1,week 2/2024,1,2", {}, "all,2024-01-06,1 all,2024-01-13,2" },
  {
    "a column for each season",
    "week,2020-21,2021-22/52,1,4/53,2,/1,3,5",
    {},
    "all,2020-12-26,1 all,2021-01-02,2 all,2021-01-09,3 all,2022-01-01,4 all,2022-01-08,5",
    { "gaps" },
  },
  { "a column for each year", "week,2023,2024/1,1,2", {}, "all,2023-01-07,1 all,2024-01-06,2", { "gaps" } },
  { "a season beside the week", "season,week,y/2023-2024,52,1/2023-2024,1,2", {}, "all,2023-12-30,1 all,2024-01-06,2" },
  { "a year, a month and a day", "year,month,day,y/2024,1,6,1/2024,1,13,2", {}, "all,2024-01-06,1 all,2024-01-13,2" },
  {
    "stray quotes in a title and a note",
    '"Rates (saved "today)/date,y/2024-01-06,"1"/2024-01-13,2/"See',
    {},
    "all,2024-01-06,1 all,2024-01-13,2",
  },
  { "a heading of two lines", '"week/ending",y/2024-01-06,1', {}, "all,2024-01-06,1" },
  {
    "a side note",
    "date,y,,/2024-01-06,1,,mean/,,,1.5/2024-01-13,2,,",
    {},
    "all,2024-01-06,1 all,2024-01-13,2",
    { "side_note" },
  },
  {
    "withheld cells",
    "date,a,b,c,d,e/2024-01-06,Suppressed,[c],1-9,-9999,M/2024-01-13,1,2,3,4,5",
    {},
    "a,2024-01-13,1 b,2024-01-13,2 c,2024-01-13,3 d,2024-01-13,4 e,2024-01-13,5",
    { "missing_markers", "5 cells taken for missing" },
  },
  {
    "a trace of rain, and full-width digits",
    "date,y/2024-01-06,T/2024-01-13,１２",
    {},
    "all,2024-01-06,0 all,2024-01-13,12",
    { "missing_markers", "taken for 0" },
  },
  {
    "markers of one's own",
    "date,y/2024-01-06,closed/2024-01-13,2/2024-01-20,-1.0",
    { missing = { "Closed", -1 } },
    "all,2024-01-13,2",
    { "missing_markers", "2 cells taken for missing" },
  },
  {
    "nines that are real",
    "date,y/2024-01-06,999/2024-01-13,700/2024-01-20,-99/2024-01-27,-80",
    {},
    "all,2024-01-06,999 all,2024-01-13,700 all,2024-01-20,-99 all,2024-01-27,-80",
  },
  {
    "dates that show the calendar",
    "Year,Week,SDATE,y/2026,2,2026-01-05,1",
    {},
    "all,2026-01-11,1",
    { "calendar_guessed", "own dates show" },
  },
  {
    "dates that follow none",
    "Year,Week,From,To,y/2016,53,25.12.2016,31.12.2016,1/2017,1,01.01.2017,07.01.2017,2",
    {},
    "all,2016-12-31,1 all,2017-01-07,2",
    { "week_numbers_ignored", "column 'To'" },
  },
  {
    "a date of publication, which is not the week's",
    "year,week,on,y/2024,1,2024-01-12,1/2024,2,2024-01-19,2",
    {},
    "all,2024-01-06,1 all,2024-01-13,2",
  },
  {
    "the calendar with no gap",
    "anno,settimana,y/2025,52,1/2026,1,2",
    {},
    "all,2025-12-28,1 all,2026-01-04,2",
    { "calendar_guessed", "no gap" },
  },
  {
    "MMWR weeks by name, gap and all",
    "mmwr_year,mmwr_week,y/2025,52,1/2026,1,2",
    {},
    "all,2025-12-27,1 all,2026-01-10,2",
    { "gaps" },
  },
  {
    "an agency's own week 53",
    "year,week,y/2016,52,1/2016,53,2/2017,1,3",
    {},
    "all,2016-12-24,1 all,2016-12-31,2 all,2017-01-07,3",
    { "weeks_renumbered" },
  },
  {
    "week 53 under the next year",
    "year,week,y/2020,52,1/2021,53,2/2021,1,3",
    {},
    "all,2020-12-26,1 all,2021-01-02,2 all,2021-01-09,3",
    { "weeks_renumbered", "week 53 of 2021" },
  },
  {
    "week 1 under the last year",
    "week,y/2024-52,1/2024-01,2/2025-02,3",
    {},
    "all,2024-12-28,1 all,2025-01-04,2 all,2025-01-11,3",
    { "weeks_renumbered", "week 1 of 2024" },
  },
  {
    "weeks that restart on 1 January",
    "date,y/2023-12-17,1/2023-12-24,2/2023-12-31,9/2024-01-01,3/2024-01-08,4",
    {},
    "all,2023-12-18,1 all,2023-12-25,2 all,2024-01-01,3 all,2024-01-08,4",
    { "weeks_renumbered", "short weeks" },
  },
  {
    "two weeks in one row",
    "year,week,y/2018,50,1/2018,51-52,2/2019,1,3",
    {},
    "all,2018-12-15,1 all,2019-01-05,3",
    { "rows_dropped", "several weeks" },
  },
  {
    "Berlin's midnights in UTC",
    "date,y/2024-03-24T23:00:00Z,1/2024-03-31T22:00:00Z,2",
    {},
    "all,2024-03-25,1 all,2024-04-01,2",
    { "time_zone_guessed" },
  },
  { "a place of two lines", 'place,date,y/"a/b",2024-01-06,1', {}, '"a b",2024-01-06,1' },
  {
    "one place in two spellings",
    "place,date,y/Ohio,2024-01-06,1/OHIO.,2024-01-06,2",
    {},
    "OHIO.,2024-01-06,2 Ohio,2024-01-06,1",
    { "similar_locations" },
  },
  { "Namibia", "country,date,y/NA,2024-01-06,1", {}, "NA,2024-01-06,1" },
  {
    "places by their codes, beside a record id",
    "date,ZIP_Code,level,RECORD_ID/2024-01-06,7,2,a1/2024-01-06,8,3,a2" .. "/2024-01-13,7,4,a3",
    {},
    "7,2024-01-06,2 7,2024-01-13,4 8,2024-01-06,3",
    { "location_guessed", "'ZIP_Code' was taken" },
  },
  {
    "counties within regions",
    "date,region,county,y/2024-01-06,r,a,1/2024-01-06,r,b,2",
    {},
    "a,2024-01-06,1 b,2024-01-06,2",
    { "location_guessed", "'county' was taken" },
  },
  {
    "different measures",
    "date,FLU_TESTED,FLU_PCT/2024-01-06,9,1",
    {},
    "FLU_PCT,2024-01-06,1 FLU_TESTED,2024-01-06,9",
    { "doubtful_locations", "choose one with --value" },
  },
  {
    "German",
    "Meldejahr;Meldewoche;Landkreis;Fälle/2024;1;Köln;1",
    {},
    "Köln,2024-01-07,1",
    { "calendar_guessed", "ISO" },
  },
  {
    "French",
    "Semaine;Région;Âge;Cas/2024-S01;Paris;Tous âges;1/2024-S01;Paris;0-4 ans;2",
    {},
    "Paris,2024-01-07,1",
    { "total_stratum_read" },
  },
  { "Spanish", "Fecha,País,Casos/6 de enero de 2024,Perú,1", {}, "Perú,2024-01-06,1" },
  { "Portuguese", "Ano;SE;Município;Óbitos/2024;1;Natal;1", {}, "Natal,2024-01-06,1" },
  { "Italian", "Data,Regione,Casi/06-gen-2024,Lazio,1", {}, "Lazio,2024-01-06,1" },
  {
    "Chinese",
    "年,周,地区,性别,病例数/2024,第1周,北京,合计,3/2024,第1周,北京,男,1",
    {},
    "北京,2024-01-06,3",
    { "total_stratum_read" },
  },
  {
    "Chinese in its own code page",
    "\xC8\xD5\xC6\xDA,y/2024\xC4\xEA1\xD4\xC26\xC8\xD5,1",
    {},
    "all,2024-01-06,1",
    { "encoding_guessed", "GB18030" },
  },
}

describe("a file with", function()
  for _, kind in ipairs(KINDS) do
    local name, content, options, rows, warning = table.unpack(kind)
    it(name .. " is read right", function() assert.equal(rows, rows_of(content:gsub("/", "~"), options, warning)) end)
  end
end)
