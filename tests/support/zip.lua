--- Writes small zip archives and workbooks, uncompressed.
local list = require "influa.base.list"

local zip = {}

local function crc32(bytes)
  local crc = 0xFFFFFFFF
  for i = 1, #bytes do
    crc = crc ~ bytes:byte(i)
    for _ = 1, 8 do
      crc = crc >> 1 ~ 0xEDB88320 & -(crc & 1)
    end
  end
  return crc ~ 0xFFFFFFFF
end

--- `claimed_size` makes every member lie about its size.
function zip.archive(members, claimed_size)
  local body, directory, names = "", "", list.keys(members)
  for _, name in ipairs(names) do
    local content = members[name]
    local shared =
      string.pack("<I2I2I2I4I4I4I4I2I2", 20, 0, 0, 0, crc32(content), #content, claimed_size or #content, #name, 0)
    directory = directory .. "PK\1\2\20\0" .. shared .. string.pack("<I2I2I2I4I4", 0, 0, 0, 0, #body) .. name
    body = body .. "PK\3\4" .. shared .. name .. content
  end
  return body .. directory .. string.pack("<c4I4I2I2I4I4I2", "PK\5\6", 0, #names, #names, #directory, #body, 0)
end

--- The parts of a workbook with a sheet of notes, then these rows. Styles 1 to 4: a date, a custom date, "00", percent.
function zip.workbook_parts(rows, properties)
  return {
    ["xl/workbook.xml"] = '<workbook xmlns:r="r">'
      .. (properties or "")
      .. '<sheets><sheet name="Notes" r:id="a"/><sheet name="Flu" r:id="b"/></sheets></workbook>',
    ["xl/_rels/workbook.xml.rels"] = '<Relationships><Relationship Id="a" Target="notes.xml"/>'
      .. '<Relationship Id="b" Target="/xl/flu.xml"/></Relationships>',
    ["xl/sharedStrings.xml"] = "<sst><si><t>date</t></si><si><r><t>Kö</t></r><r><t>ln</t></r><rPh><t>no</t></rPh>"
      .. "</si></sst>",
    ["xl/styles.xml"] = '<s><numFmts><numFmt numFmtId="164" formatCode="[$-409]dd\\.mm\\.yy"/>'
      .. '<numFmt numFmtId="165" formatCode="00"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs>'
      .. '<xf/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/><xf numFmtId="10"/></cellXfs></s>',
    ["xl/notes.xml"] = '<worksheet><row><c t="inlineStr"><is><t>Read me</t></is></c></row></worksheet>',
    ["xl/flu.xml"] = "<worksheet><sheetData>" .. rows .. "</sheetData></worksheet>",
  }
end

zip.ROWS = [[
<row r="2"><c r="A2" t="s"><v>0</v></c><c r="B2" t="str"><v>location</v></c><c r="D2" t="str"><v>value</v></c></row>
<row r="3"><c r="A3" s="1"><v>45297</v></c><c r="B3" t="s"><v>1</v></c><c r="D3"><f>A1+1</f><v>1.5</v></c></row>
<row r="5"><c r="A5" s="2"><v>45304.5</v></c><c r="B5" s="3"><v>6</v></c><c r="D5" s="4"><v>0.07</v></c></row>
]]

return zip
