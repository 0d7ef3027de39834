local influa = require "influa"
local refuses_naming = require("tests.lua.read.helpers").refuses_naming
local support = require "tests.support"
local zip = require "tests.support.zip"

local read = support.read

describe("a workbook", function()
  local function workbook(rows, properties) return zip.archive(zip.workbook_parts(rows, properties)) end

  it("is read as it is shown: dates, padded codes, percentages and formulas' values", function()
    local panel, warnings = read(workbook(zip.ROWS))
    assert.equal("location,date,value\n06,2024-01-13,7\nKöln,2024-01-06,1.5\n", panel:to_csv())
    support.contains(warnings, "sheet 'Flu' was read")
    assert.equal("2028-01-07", read(workbook(zip.ROWS, '<workbookPr date1904="1"/>')):date(1))
    assert.equal(2, #read(zip.archive { ["inner.xlsx"] = workbook(zip.ROWS) }))
  end)

  it("has its mistakes named by row, and its limits", function()
    local with_mistake = zip.ROWS:gsub('s="4"><v>0.07', 't="str"><v>7o')
    refuses_naming("bad_number", "line 5: '7o'", read, workbook(with_mistake))
    refuses_naming(
      "unknown_name",
      "unknown sheet 'Flue'; did you mean 'Flu'?",
      read,
      workbook(zip.ROWS),
      { sheet = "Flue" }
    )
    support.refuses("damaged_file", read, workbook("<row>"))
    support.refuses(
      "damaged_file",
      read,
      zip.archive { ["xl/workbook.xml"] = '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>' }
    )
    support.refuses("over_limit", read, workbook('<row r="1000000"><c r="XFD1"><v>1</v></c></row>'))
  end)
end)

describe("a workbook's table", function()
  --- Rows of cells between bars. A cell is a number, text, or its own attributes and content after an "@".
  local function sheet(rows, after, properties)
    local written = influa.list.map(rows, function(row)
      local cells = (row .. "|"):gsub("([^|]*)|", function(cell)
        if cell:find("^@") then return "<c " .. cell:sub(2) .. "</c>" end
        if cell == "" then return "<c/>" end
        if tonumber(cell) then return "<c><v>" .. cell .. "</v></c>" end
        return '<c t="inlineStr"><is><t>' .. cell .. "</t></is></c>"
      end)
      return "<row>" .. cells .. "</row>"
    end)
    return zip.workbook_parts(table.concat(written) .. (after or ""), properties)
  end
  local function values(parts) return read(zip.archive(parts)).values:vector():totable() end

  it("has merged cells filled, and a group's heading for its label", function()
    local merged = '<mergeCell ref="A1:D1"/><mergeCell ref="A2:A3"/><mergeCell ref="C2:D2"/><mergeCell ref="A4:A5"/>'
    local rows = { "Title", "year|week|Cases", "||North|South", "2024|1|1|2", "|2|3|4" }
    local panel = read(zip.archive(sheet(rows, merged)))
    assert.same({ { "North", "South" }, "Cases" }, { panel.locations, panel:label() })
    assert.same({ { 1, 2 }, { 3, 4 } }, panel:target():totable())
  end)

  it("has one scale for a column that is partly formatted as percentages", function()
    assert.same({ 1.5, 1.6 }, values(sheet { "date|x", '2024-01-06|@s="4"><v>0.015</v>', "2024-01-13|0.016" }))
    assert.same({ 1.5, 0.9 }, values(sheet { "date|x", '2024-01-06|@s="4"><v>0.015</v>', "2024-01-13|0.9" }))
  end)

  it("asks for the decimal mark of a text such as 1.318, but not of a number", function()
    local typed = { "date|x, y", "2024-01-06|988", '2024-01-13|@t="inlineStr"><is><t>1.318</t></is>' }
    refuses_naming("ambiguous_file", "could be 1.318 or 1318", values, sheet(typed))
    local bytes = zip.archive(sheet(typed))
    assert.same({ 988, 1318 }, read(bytes, { decimal = "comma" }):series():totable())
    assert.equal("1.318", support.quietly(influa.read_rows, support.path("typed.xlsx", bytes))[2]["x, y"])
    assert.same({ 988, 1.318 }, values(sheet { "date|x", "2024-01-06|988", "2024-01-13|1.318" }))
    assert.same({ 988, 1.318, 2.5 }, values(sheet(influa.list.concat(typed, { "2024-01-20|2.5" }))))
  end)

  it("dates a cell that shows a month by its first day, unless the format hides weeks", function()
    local function dates_of(code, serials)
      local rows = influa.list.map(serials, function(serial) return ('@s="2"><v>%d</v>|1'):format(serial) end)
      local parts = sheet(influa.list.concat({ "date|x" }, rows))
      parts["xl/styles.xml"] = parts["xl/styles.xml"]:gsub('formatCode="[^"]*"', 'formatCode="' .. code .. '"', 1)
      local found = support.quietly(influa.read_rows, support.path("months.xlsx", zip.archive(parts)))
      return influa.list.pluck(found, "date")
    end
    for _, code in ipairs { "mmm-yy", "mmmm", "[$-411]ggge年m月" } do
      assert.same({ "2024-01-01", "2024-02-01", "2024-03-01" }, dates_of(code, { 45306, 45351, 45352 }))
    end
    assert.same({ "2024-01-06", "2024-01-13" }, dates_of("mmm-yy", { 45297, 45304 }))
    assert.same({ "2024-01-15", "2024-02-29" }, dates_of("d mmm", { 45306, 45351 }))
    assert.same({ "45306" }, dates_of("mm:ss", { 45306 }))
  end)

  it("has errors as missing, and no escapes or phonetic readings in its names", function()
    local heading = '@t="inlineStr"><is><t>North_x000D_\nEast</t><rPh><t>reading</t></rPh></is>'
    local rows = { "date|" .. heading, "2024-01-06|1", '2024-01-13|@t="e"><v>#DIV/0!</v>', "2024-01-20|3" }
    local panel = read(zip.archive(sheet(rows)))
    assert.same({ "North East" }, panel.locations)
    support.close({ 1, 0 / 0, 3 }, panel:series())
  end)

  it("is refused when its formulas have no stored values, or only the zeros of a writer", function()
    refuses_naming(
      "uncalculated_formula",
      "no stored values, as in row 3",
      values,
      sheet { "date|x", "2024-01-06|1", "2024-01-13|@><f>B2</f><v/>" }
    )
    local zeros = { "date|x", "2024-01-06|@><f>1</f><v>0</v>", "2024-01-13|@><f>B2</f><v>0</v>" }
    support.refuses("uncalculated_formula", values, sheet(zeros, nil, '<calcPr fullCalcOnLoad="1"/>'))
    assert.same({ 0, 0 }, values(sheet(zeros)))
  end)

  it("is found by its relationships, whatever its parts are named", function()
    local link = '<Relationship Id="%s" Type="x/%s" Target="%s"/>'
    assert.same(
      { 5 },
      values {
        ["_rels/.rels"] = "<r>" .. link:format("a", "officeDocument", "/Book/main.xml") .. "</r>",
        ["book/main.xml"] = '<workbook xmlns:r="r"><sheet name="S" r:id="s"/></workbook>',
        ["book/_rels/main.xml.rels"] = "<r>"
          .. link:format("s", "worksheet", "../one.xml")
          .. link:format("t", "sharedStrings", "Words.xml")
          .. "</r>",
        ["book/words.xml"] = "<sst><si><t>2024-01-06</t></si></sst>",
        ["one.xml"] = sheet({ "date|y", '@t="s"><v>0</v>|5' })["xl/flu.xml"],
      }
    )
  end)

  it("is refused for the stated size of a part, or for a merge that would be huge", function()
    refuses_naming("over_limit", "limit of 256 MB", read, zip.archive(sheet { "date|x" }, (1 << 28) + 1))
    local far = '<row r="900000"><c r="CA900000"><v>1</v></c></row><mergeCell ref="B1:CA900000"/>'
    support.refuses("over_limit", values, sheet({ "date|x" }, far))
  end)
end)
