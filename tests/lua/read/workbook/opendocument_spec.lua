local Grid = require "influa.read.workbook.grid"
local helpers = require "tests.lua.read.helpers"
local ods = require "tests.lua.read.workbook.spreadsheets"
local support = require "tests.support"
local unpack = require "influa.read.unpack"

local cell, date, number, row = ods.cell, ods.date, ods.number, ods.row

local function spreadsheet(rows) return ods.archive(ods.content(ods.sheet("Flu", rows))) end
local function shown(rows) return (unpack(spreadsheet(rows), {}):gsub('"', "")) end
local function repeated(count) return ('table:number-columns-repeated="%s"'):format(count) end

describe("an OpenDocument spreadsheet", function()
  local HEADER = row { cell "date", cell "value" }
  local WEEK = row { date "2024-01-06", number(3) }

  it("gives stored values, padded codes and whole texts, without comments", function()
    local comment = "<office:annotation><text:p>check</text:p></office:annotation>"
    local cells = {
      date("2024-02-29T10:00:00", "29. Feb. 24"),
      number(1234.5, "1.235"),
      number(6, "06"),
      cell("2%", 'office:value-type="percentage" office:value="0.015"'),
      cell("North<text:s/><text:span>East</text:span></text:p>" .. comment .. "<text:p>coast"),
      cell("#DIV/0!", 'table:formula="of:=1/0" office:value="0" calcext:value-type="error"'),
    }
    assert.equal("2024-02-29,1234.5,06,1.5%,North East coast,#DIV/0!", shown { row(cells) })
  end)

  it("dates a cell that shows a month by its first day", function()
    local rows = { row { date("2024-01-15", "Jan 24") }, row { date("2024-02-29", "02/2024") } }
    assert.equal("2024-01-01\n2024-02-01", shown(rows))
  end)

  it("fills repeated and merged cells, and skips the empty ones that reach the sheet's edge", function()
    local rows = {
      row({ cell "a", number(0, nil, repeated(2)), cell("", repeated(16381)) }, 2),
      row { cell("b", 'table:number-rows-spanned="2"'), number(1) },
      row { "<table:covered-table-cell/>", cell "", number(2) },
      row({ cell("", repeated(16384)) }, 1048572),
    }
    assert.equal("a,0,0\na,0,0\nb,1,\nb,,2", shown(rows))
  end)

  it("is read from its first visible sheet with numbers, or from the one that is named", function()
    local old = ods.sheet("Old", { HEADER, row { date "2023-01-07", number(9) } }, "unseen")
    local notes = ods.sheet("Notes", { row { cell "Read me" } })
    local bytes = ods.archive(ods.content(old, notes, ods.sheet("Flu", { HEADER, WEEK })))
    assert.equal("all,2024-01-06,3", helpers.rows(support.read(bytes)))
    assert.equal("all,2023-01-07,9", helpers.rows(support.read(bytes, { sheet = "Old" })))
  end)

  it("is refused before its repeats are made, if they are too many", function()
    for _, rows in ipairs {
      { row({ number(1, nil, repeated(100)) }, 1000000) },
      { row({ number(1) }, 1000000), row { cell("", repeated(100)), number(1) } },
      { row({ number(1, nil, repeated(math.maxinteger)) }, math.maxinteger) },
      { row({}, 2000000), WEEK },
    } do
      support.refuses("over_limit", shown, rows)
    end
  end)

  it("has one limit for all the sheets that are tried", function()
    local usual = Grid.MOST_SIZE
    finally(function() Grid.MOST_SIZE = usual end)
    Grid.MOST_SIZE = 5000
    local notes, flu = ods.sheet("Notes", { row({ cell "a" }, 100) }), ods.sheet("Flu", { HEADER, WEEK })
    assert.equal(1, #support.read(ods.archive(ods.content(notes, flu))))
    support.refuses("over_limit", support.read, ods.archive(ods.content(notes, notes, flu)))
  end)

  it("is refused when it is damaged, has a password, or has formulas without values", function()
    support.refuses("damaged_file", shown, { row({ number(1) }, -1) })
    support.refuses("damaged_file", shown, { "<table:table-row>" })
    local locked = ods.archive("\1\2", { ["META-INF/manifest.xml"] = "<manifest:encryption-data/>" })
    helpers.refuses_naming("unsupported_format", "password", support.read, locked)
    local formula = row { date "2024-01-13", cell("", 'table:formula="of:=B2"') }
    support.refuses("uncalculated_formula", support.read, spreadsheet { HEADER, WEEK, formula })
  end)
end)
