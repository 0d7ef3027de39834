local influa = require "influa"
local support = require "tests.support"
local zip = require "tests.support.zip"

local fails, read = support.fails, support.read
local TABLE = "date,value\n2024-01-06,1\n"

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
    local with_error = zip.ROWS:gsub('s="4"><v>0.07', 't="e"><v>#DIV/0!')
    fails("line 5: '#DIV/0!'", read, workbook(with_error))
    fails("unknown sheet 'Flue'; did you mean 'Flu'?", read, workbook(zip.ROWS), { sheet = "Flue" })
    fails("XML is damaged", read, workbook("<row>"))
    fails("XML is damaged", read, zip.archive { ["xl/workbook.xml"] = '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>' })
    fails("over the size limit", read, workbook('<row r="1000000"><c r="XFD1"><v>1</v></c></row>'))
  end)
end)

describe("a zip archive", function()
  it("gives its only table, FluView's ILINet.csv, or the one asked for", function()
    assert.equal(1, #read(zip.archive {
      ["in/data.CSV"] = TABLE, ["README.txt"] = "hello", ["__MACOSX/._data.csv"] = "x",
    }))
    assert.equal(1, #read(zip.archive { ["ILINet.csv"] = TABLE, ["Labs.csv"] = "x" }))
    local two = zip.archive { ["a.csv"] = "x", ["b.csv"] = TABLE }
    fails("several tables (a.csv, b.csv); choose one with --member", read, two)
    assert.equal(1, #read(two, { member = "b.csv" }))
  end)

  it("is refused when cut short, altered, or too large once unpacked", function()
    local whole = zip.archive { ["a.csv"] = TABLE }
    fails("cut short or damaged", read, whole:sub(1, -10))
    local altered = whole:gsub("06,1", "06,2")
    fails("is damaged", read, altered)
    fails("limit of 1024 MB", read, zip.archive({ ["a.csv"] = TABLE }, 0xF0000000))
  end)
end)

describe("limits", function()
  it("refuse long lines, many columns, huge panels and huge files", function()
    fails("longer than the limit of 8 MB", read, "date,value\n" .. ("1"):rep(17 << 20))
    fails("over the limit of 100000", read, "date" .. (",a"):rep(100001) .. "\n2024-01-06" .. (",1"):rep(100001))
    local sparse = { "location,date,value" }
    for i = 1, 12000 do
      local week = i < 9000 and i or i + 8000
      sparse[i + 1] = ("p%d,%s,1"):format(i, influa.weeks.date(-60000 + 7 * week))
    end
    fails("over the limit of 200000000 cells", read, table.concat(sparse, "\n"))
    local huge = support.path("huge.csv")
    support.execute { "truncate", "-s", "2G", huge }
    fails("larger than the limit of 1024 MB", influa.read, huge)
    os.remove(huge)
  end)
end)
