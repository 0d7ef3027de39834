-- Tables that are laid out for people: labels written once, footnotes, subtotals, and headings in other languages.
local refuses_naming = require("tests.lua.read.helpers").refuses_naming
local rows_of = require("tests.lua.read.helpers").rows_of
local support = require "tests.support"

local contains = support.contains

local FOUR_WEEKS = "A,2024-01-06,5 A,2024-01-13,6 A,2024-01-20,7 A,2024-01-27,8"
local TWO_PLACES = "A,2024-01-06,1 A,2024-01-13,2 A,2024-01-20,3 B,2024-01-06,4 B,2024-01-13,5 B,2024-01-20,6"

-- A kind; its file; the rows that it reads as; its warning, if any; and the options.
local KINDS = {
  {
    "a year beside its first week only",
    "Flu~year,week,y~2023,51,1~,52,2~2024,1,3~,2,4~,3,5",
    "all,2023-12-23,1 all,2023-12-30,2 all,2024-01-06,3 all,2024-01-13,4 all,2024-01-20,5",
  },
  {
    "a place beside its first row only",
    "region,date,y~A,2024-01-06,1~,2024-01-13,2~,2024-01-20,3~B,2024-01-06,4~,2024-01-13,5~,2024-01-20,6",
    TWO_PLACES,
    { "filled_down" },
  },
  {
    "a date beside its first row only",
    "date,region,y~2024-01-06,A,1~,B,4~2024-01-13,A,2~,B,5~2024-01-20,A,3~,B,6",
    TWO_PLACES,
    { "filled_down" },
  },
  { "years above weeks", "region,2023,2024,,,~,52,1,2,3,4~A,4,5,6,7,8", "A,2023-12-30,4 " .. FOUR_WEEKS },
  {
    "weeks across, and their year in the title",
    "Year: 2024~region,Week 1,Week 2,Week 3,Week 4~A,5,6,7,8",
    FOUR_WEEKS,
    { "year_from_title" },
  },
  { "serial numbers for headings", "region,45297,45304,45311,45318~A,5,6,7,8", FOUR_WEEKS },
  {
    "a note under dates across",
    "region,2024-01-06,2024-01-13,2024-01-20,2024-01-27~A,5,6,7,8~,,~Source: us, 2024",
    FOUR_WEEKS,
  },
  {
    "Eurostat's packed column and flags",
    "unit,geo\\TIME_PERIOD\t2024-W01\t2024-W02\t2024-W03~NR,AT\t1\t2 p\t: c",
    "AT,2024-01-07,1 AT,2024-01-14,2",
    { "missing_markers", "'2 p'" },
  },
  {
    "places above measures",
    ",A,,B,~date,Cases,Rate,Cases,Rate~2024-01-06,9,1,8,2",
    "A,2024-01-06,1 B,2024-01-06,2",
    false,
    { value = "Rate" },
  },
  {
    "strata across",
    "date,0-4,5+,Total~2024-01-06,1,2,3",
    "0-4,2024-01-06,1 5+,2024-01-06,2 Total,2024-01-06,3",
    { "doubtful_locations", "--value 'Total'" },
  },
  {
    "footnotes and asides",
    "year,week,A [note 1]~2024,1,5†~2024,2,6 (4-8)~2024,3*,7 [p]~2024,4,8*",
    FOUR_WEEKS,
    { "missing_markers", "marks after numbers" },
  },
  {
    "a subtotal",
    "year,week,y~2023,52,1~2023,Total,9~2024,1,2",
    "all,2023-12-30,1 all,2024-01-06,2",
    { "rows_dropped", "is a total" },
  },
  { "a year written as a quantity", 'year,week,y~"2,024",1,5', "all,2024-01-06,5" },
  { "Dutch headings", "Jaar;Week;Provincie;Aantal~2024;1;A;5", "A,2024-01-07,5", { "calendar_guessed", "ISO" } },
  { "Norwegian headings", "År;Uke;Fylke;Antall~2024;1;A;5", "A,2024-01-07,5", { "calendar_guessed", "ISO" } },
  { "Korean headings", "연도,주,지역,y~2024,1주,A,5", "A,2024-01-06,5" },
  {
    "French weeks of no sure calendar",
    "Année;Semaine;y~2024;1;5",
    "all,2024-01-06,5",
    { "calendar_guessed", "--calendar iso" },
  },
  {
    "Japanese in its own code page",
    "\x94\x4E,\x8F\x54,y~2024,1,5",
    "all,2024-01-06,5",
    { "encoding_guessed", "CP932" },
  },
  {
    "one stray byte in UTF-8",
    "date,Évry,Sète,Nîmes,C\xE9ret~2024-01-06,1,,,2~2024-01-13,,3,4,",
    "Céret,2024-01-06,2 Nîmes,2024-01-13,4 Sète,2024-01-13,3 Évry,2024-01-06,1",
    { "encoding_guessed", "but for 1 byte" },
  },
}

describe("a table with", function()
  for _, kind in ipairs(KINDS) do
    local name, content, expected, warning, options = table.unpack(kind)
    it(name .. " is read right", function() assert.equal(expected, rows_of(content, options, warning)) end)
  end

  it(
    "its years spelt out still has its own line numbers",
    function() refuses_naming("bad_number", "line 6: '4x'", rows_of, "year,week,y~2024,1,1~~,2,2~,3,3~,4,4x") end
  )

  it("one year or place left out is not filled from above", function()
    refuses_naming("bad_date", "line 3", rows_of, "year,week,y~2023,52,1~,1,2~2024,2,3")
    refuses_naming(
      "blank_location",
      "nothing in column",
      rows_of,
      "region,date,y~" .. ("A,2024-01-06,1~"):rep(6) .. ",2024-01-13,2"
    )
  end)

  it(
    "a spreadsheet's error for a time is refused, and not taken for a comment",
    function() refuses_naming("bad_date", "line 3: '#REF!'", rows_of, "date,y~2024-01-06,1~#REF!,2~2024-01-20,3") end
  )

  it(
    "semicolons is guessed to have points between thousands",
    function() refuses_naming("ambiguous_file", 'decimal = "comma"', rows_of, "date;y~2024-01-06;2.590") end
  )

  it("unknown times quotes one, and does not advise counting the rows of several places", function()
    local _, problem = pcall(rows_of, "state,week,y~A,first,1~B,first,2")
    contains(problem.message, "'first' is not written like")
    assert.is_nil(problem.message:find("start", 1, true))
  end)
end)
