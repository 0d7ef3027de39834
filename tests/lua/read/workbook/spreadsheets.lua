--- Writes small OpenDocument spreadsheets.
local list = require "influa.base.list"
local zip = require "tests.support.zip"

local spreadsheets = { MEDIA_TYPE = "application/vnd.oasis.opendocument.spreadsheet" }

function spreadsheets.cell(shown, attributes)
  return ("<table:table-cell %s><text:p>%s</text:p></table:table-cell>"):format(attributes or "", shown)
end

function spreadsheets.number(value, shown, attributes)
  local stored = ('office:value-type="float" office:value="%s" '):format(value)
  return spreadsheets.cell(shown or value, stored .. (attributes or ""))
end

function spreadsheets.date(date, shown)
  return spreadsheets.cell(shown or date, ('office:value-type="date" office:date-value="%s"'):format(date))
end

function spreadsheets.row(cells, repeats)
  local template = '<table:table-row table:number-rows-repeated="%s">%s</table:table-row>'
  return template:format(repeats or 1, table.concat(cells))
end

--- A sheet with the style "unseen" is hidden.
function spreadsheets.sheet(name, rows, style)
  local template = '<table:table table:name="%s" table:style-name="%s">%s</table:table>'
  return template:format(name, style or "seen", table.concat(rows))
end

function spreadsheets.content(...)
  local style = '<style:style style:name="unseen"><style:table-properties table:display="false"/></style:style>'
  return "<office:document-content>" .. style .. table.concat { ... } .. "</office:document-content>"
end

function spreadsheets.archive(content, more)
  return zip.archive(list.merge({ mimetype = spreadsheets.MEDIA_TYPE, ["content.xml"] = content }, more))
end

return spreadsheets
