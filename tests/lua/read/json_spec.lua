local helpers = require "tests.lua.read.helpers"
local influa = require "influa"
local json_table = require "influa.read.json"
local line_limit = require "influa.read.line_limit"
local support = require "tests.support"
local zip = require "tests.support.zip"

local refuses_naming, rows_of = helpers.refuses_naming, helpers.rows_of

local FIRST = '{"date": "2024-01-06T00:00:00.000", "location": "S\\u00e3o, \\"B\\"", "value": 10, "tags": [1]}'
local SECOND = '{"value": 1.5, "location": "São, \\"B\\"", "date": "2024-01-13T00:00:00.000", "tags": null}'
local RECORDS = ("[%s,\n%s]"):format(FIRST, SECOND)
local ROWS = '"São, ""B""",2024-01-06,10 "São, ""B""",2024-01-13,1.5'

describe("a JSON table", function()
  for shape, content in pairs {
    ["a list of records"] = RECORDS,
    ["a record on each line"] = FIRST .. "\r\n\r\n" .. SECOND .. "\r\n",
    ["records under one key"] = '\u{FEFF}{"count": 2,\n"epidata": ' .. RECORDS .. "}",
    ["records beside their schema"] = '{"result": {"fields": [{"id": "date"}], "records": ' .. RECORDS .. "}}",
    ["the features of a map"] = ('{"features": [{"attributes": %s}, {"attributes": %s}]}'):format(FIRST, SECOND),
  } do
    it("may be " .. shape, function() assert.equal(ROWS, rows_of(content)) end)
  end

  it("is found in an archive that has no other table", function()
    assert.equal(ROWS, helpers.rows(influa.read_bytes(zip.archive { ["a.json"] = RECORDS })))
    assert.equal(1, #influa.read_bytes(zip.archive { ["a.json"] = RECORDS, ["b.csv"] = "date,value\n2024-01-06,1\n" }))
  end)

  it("keeps the order of its keys, and has empty cells for null, NaN and absent keys", function()
    local content = '[{"z": 1, "\\u00e9": null, "a": "06"}, {"m": true, "z": NaN, "a": 1704499200000}]'
    assert.equal("z,é,a,m\n1,,06,\n,,1704499200000,true\n", (json_table.as_csv(content)))
  end)

  it("asks which of several lists to read", function()
    local content = ('{"deaths": [{"date": "2024-01-06", "value": 1}], "cases": %s}'):format(RECORDS)
    refuses_naming("ambiguous_file", "cases, deaths", rows_of, content)
    assert.equal(ROWS, rows_of(content, { member = "cases" }))
  end)

  it("refuses a nested column that is asked for, and warns of one that is named like the values", function()
    refuses_naming("unsupported_format", "'tags' holds nested values", rows_of, RECORDS, { value = "tags" })
    local content = '[{"date": "2024-01-06", "cases": {"new": 3}, "beds": 7}]'
    assert.equal("beds,2024-01-06,7", rows_of(content, nil, { "unread_columns", "'cases' holds nested" }))
  end)

  it("is refused when it is damaged, too deep, or of another shape", function()
    support.refuses("damaged_file", rows_of, RECORDS:sub(1, -5))
    refuses_naming("damaged_file", "line 4", rows_of, ("%s\n%s\n\n{"):format(FIRST, SECOND))
    refuses_naming("damaged_file", "100 levels deep", rows_of, ('{"a":'):rep(100000))
    for _, content in ipairs { "[]", '{"date": {"0": 1}}', '[["date", "value"]]', '[{"a": 1}, 2]' } do
      support.refuses("no_data", rows_of, content)
    end
  end)

  it("is refused past its limits, which its one long line is not", function()
    local cells, bytes = json_table.MOST_CELLS, json_table.MOST_BYTES
    finally(function()
      json_table.MOST_CELLS, json_table.MOST_BYTES = cells, bytes
    end)
    json_table.MOST_CELLS = 5
    refuses_naming("over_limit", "9 cells", rows_of, '[{"a": 1}, {"b": 2}, {"c": 3}]')
    refuses_naming("over_limit", "10 values", rows_of, RECORDS)
    json_table.MOST_BYTES = 100
    refuses_naming("over_limit", "larger than the limit", rows_of, RECORDS)
    local long = (" "):rep(line_limit.LONGEST)
    line_limit.check_start("[{" .. long)
    support.refuses("over_limit", line_limit.check_start, "a" .. long)
  end)

  it("is not a CSV table under a title in brackets", function()
    for _, title in ipairs { "[Table 1]", '{"source": "a survey"}' } do
      assert.equal(2, #support.read(title .. "\ndate,value\n2024-01-06,1\n2024-01-13,2\n"))
    end
  end)
end)
