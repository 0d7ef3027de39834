-- What people do to a table to make it easy on the eye: labels written once, footnotes, subtotals, times in words.
local influa = require "influa"
local support = require "tests.support"

local contains, fails, read = support.contains, support.fails, support.read

--- Reads a file with "~" for line ends. Gives its rows, separated by spaces, and the warnings.
local function rows_of(content, options)
  local panel, warnings = read(content:gsub("~", "\n"), options)
  local rows = panel:to_csv():match("\n(.*)\n"):gsub("\n", " ")
  return rows, warnings
end

local FOUR_WEEKS = "A,2024-01-06,5 A,2024-01-13,6 A,2024-01-20,7 A,2024-01-27,8"
local TWO_PLACES = "A,2024-01-06,1 A,2024-01-13,2 A,2024-01-20,3 B,2024-01-06,4 B,2024-01-13,5 B,2024-01-20,6"

-- A kind; its file; the rows that it reads as; part of the warning, if any; and the options.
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
    "filled from above",
  },
  {
    "a date beside its first row only",
    "date,region,y~2024-01-06,A,1~,B,4~2024-01-13,A,2~,B,5~2024-01-20,A,3~,B,6",
    TWO_PLACES,
    "filled from above",
  },
  { "years above weeks", "region,2023,2024,,,~,52,1,2,3,4~A,4,5,6,7,8", "A,2023-12-30,4 " .. FOUR_WEEKS },
  {
    "weeks across, and their year in the title",
    "Year: 2024~region,Week 1,Week 2,Week 3,Week 4~A,5,6,7,8",
    FOUR_WEEKS,
    "year in the title",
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
    "'2 p'",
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
    "--value 'Total'",
  },
  {
    "footnotes and asides",
    "year,week,A [note 1]~2024,1,5†~2024,2,6 (4-8)~2024,3*,7 [p]~2024,4,8*",
    FOUR_WEEKS,
    "marks after numbers",
  },
  { "a subtotal", "year,week,y~2023,52,1~2023,Total,9~2024,1,2", "all,2023-12-30,1 all,2024-01-06,2", "is a total" },
  { "a year written as a quantity", 'year,week,y~"2,024",1,5', "all,2024-01-06,5" },
  { "Dutch headings", "Jaar;Week;Provincie;Aantal~2024;1;A;5", "A,2024-01-07,5", "ISO" },
  { "Norwegian headings", "År;Uke;Fylke;Antall~2024;1;A;5", "A,2024-01-07,5", "ISO" },
  { "Korean headings", "연도,주,지역,y~2024,1주,A,5", "A,2024-01-06,5" },
  { "French weeks of no sure calendar", "Année;Semaine;y~2024;1;5", "all,2024-01-06,5", "--calendar iso" },
  { "Japanese in its own code page", "\x94\x4E,\x8F\x54,y~2024,1,5", "all,2024-01-06,5", "CP932" },
  {
    "one stray byte in UTF-8",
    "date,Évry,Sète,Nîmes,C\xE9ret~2024-01-06,1,,,2~2024-01-13,,3,4,",
    "Céret,2024-01-06,2 Nîmes,2024-01-13,4 Sète,2024-01-13,3 Évry,2024-01-06,1",
    "but for 1 byte",
  },
}

-- A cell, and the date that it gives.
local TIMES = {
  ["Sat 06 Jan 2024"] = "2024-01-06",
  ["Sa. 13.01.2024"] = "2024-01-13",
  ["Week ending 6 January 2024"] = "2024-01-06",
  ["Week 1 (ending 6 Jan 2024)"] = "2024-01-06",
  ["Dec 31 - Jan 6 2024"] = "2023-12-31",
  ["2023-12-31 to 2024-01-06"] = "2023-12-31",
  ["06JAN2024:00:00:00"] = "2024-01-06",
  ["2024-W01-6"] = "2024-01-06",
  ["2024 v 01"] = "2024-01-07",
  ["2024U01"] = "2024-01-07",
  ["KW 1/2024"] = "2024-01-07",
  ["13/2024"] = "2024-03-30",
  ["1704499200000"] = "2024-01-06",
  ["1704495600"] = "2024-01-06", -- midnight in Berlin
}

describe("a table with", function()
  for _, kind in ipairs(KINDS) do
    local name, content, expected, warning, options = table.unpack(kind)
    it(name .. " is read right", function()
      local rows, warnings = rows_of(content, options)
      assert.equal(expected, rows)
      if warning then
        contains(warnings, warning)
      else
        assert.equal("", warnings)
      end
    end)
  end

  for _, cell in ipairs(influa.list.keys(TIMES)) do
    it(("the time '%s' is dated right"):format(cell), function()
      local rows = rows_of(("date,y~%s,1"):format(cell))
      assert.equal(("all,%s,1"):format(TIMES[cell]), rows)
    end)
  end

  it(
    "its years spelt out still has its own line numbers",
    function() fails("line 6: '4x'", rows_of, "year,week,y~2024,1,1~~,2,2~,3,3~,4,4x") end
  )

  it("one year or place left out is not filled from above", function()
    fails("line 3", rows_of, "year,week,y~2023,52,1~,1,2~2024,2,3")
    fails("nothing in column", rows_of, "region,date,y~" .. ("A,2024-01-06,1~"):rep(6) .. ",2024-01-13,2")
  end)

  it(
    "a spreadsheet's error for a time is refused, and not taken for a comment",
    function() fails("line 3: '#REF!'", rows_of, "date,y~2024-01-06,1~#REF!,2~2024-01-20,3") end
  )

  it(
    "semicolons is guessed to have points between thousands",
    function() fails('decimal = "comma"', rows_of, "date;y~2024-01-06;2.590") end
  )

  it("unknown times quotes one, and does not advise counting the rows of several places", function()
    local _, problem = pcall(rows_of, "state,week,y~A,first,1~B,first,2")
    contains(problem.message, "'first' is not written like")
    assert.is_nil(problem.message:find("start", 1, true))
  end)
end)
