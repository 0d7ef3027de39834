--- Pieces of a self-contained page. All text is escaped, and the page allows no script and no outside request.
local list = require "influa.base.list"
local style = require "influa.report.style"
local text = require "influa.base.text"

local html = {}

local LONGEST_UNBROKEN = 32 -- bytes of a cell; a column with a longer one may break its lines
local ESCAPES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;", ["'"] = "&#39;" }
local PAGE = [[
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>%s</title>
<style>
%s</style>
</head>
<body>
<h1>%s</h1>
%s
</body>
</html>
]]

---@param value any
---@return string
function html.escape(value)
  local escaped = text.printable(value):gsub("[&<>\"']", ESCAPES)
  return escaped
end

---@param class? string
---@return string
local function class_attribute(class) return class and (' class="%s"'):format(class) or "" end

--- An element around text.
---@param tag string
---@param content any
---@param class? string
---@return string
function html.element(tag, content, class)
  return ("<%s%s>%s</%s>"):format(tag, class_attribute(class), html.escape(content), tag)
end

---@param tag "th"|"td"
---@param values any[]
---@param classes table<integer, string> by column
---@return string
local function table_row(tag, values, classes)
  local cells = list.map(values, function(value, column)
    local content = type(value) == "number" and text.number(value) or value
    return html.element(tag, content, classes[column])
  end)
  return "<tr>" .. table.concat(cells) .. "</tr>\n"
end

---@param rows influa.Rows
---@param minor? string[] columns of numbers that a phone has no room for
---@return string
function html.table(rows, minor)
  local header, cells = rows:cells()
  local classes = {}
  for column, value in ipairs(cells[1] or {}) do
    if type(value) == "number" then classes[column] = "number" end
    if list.contains(minor or {}, header[column]) then classes[column] = "number wide" end
  end
  for _, values in ipairs(cells) do
    for column, value in ipairs(values) do
      if type(value) == "string" and #value > LONGEST_UNBROKEN then classes[column] = "prose" end
    end
  end
  local body = list.map(cells, function(values) return table_row("td", values, classes) end)
  local heading = table_row("th", header, classes):gsub("_", "_<wbr>") -- so that it may break on a phone
  return ('<div class="scroll"><table>\n<thead>%s</thead>%s</table></div>'):format(heading, table.concat(body))
end

---@class influa.Cell
---@field text string
---@field below? string a smaller second line
---@field class? string

---@param tag "th"|"td"
---@param cell influa.Cell
---@param class? string the column's
---@return string
local function grid_cell(tag, cell, class)
  local attributes = class_attribute(cell.class or class)
  local below = cell.below and html.element("small", cell.below) or ""
  return ("<%s%s>%s%s</%s>"):format(tag, attributes, html.escape(cell.text), below, tag)
end

--- A table whose cells have been worded already.
---@param columns { heading: string, below: string?, class: string? }[]
---@param rows table[] each a list of cells, with perhaps a `class` for the whole row
---@return string
function html.grid(columns, rows)
  local headings = list.map(
    columns,
    function(column) return grid_cell("th", { text = column.heading, below = column.below }, column.class) end
  )
  local lines = list.map(rows, function(cells)
    local written = list.map(cells, function(cell, c) return grid_cell("td", cell, columns[c].class) end)
    return ("<tr%s>%s</tr>\n"):format(class_attribute(cells.class), table.concat(written))
  end)
  local template = '<div class="scroll"><table class="grid">\n<thead><tr>%s</tr></thead>\n%s</table></div>'
  return template:format(table.concat(headings), table.concat(lines))
end

--- A part that opens on a click, and is not printed otherwise.
---@param heading string
---@param content string HTML
---@param is_open? boolean whether it starts open
---@return string
function html.folded(heading, content, is_open)
  return ("<details%s>%s\n%s</details>"):format(is_open and " open" or "", html.element("summary", heading), content)
end

--- Some parts of a page under a heading of their own, with their headings one level lower.
---@param heading string
---@param parts string[] HTML
---@return string
function html.section(heading, parts)
  local content = table.concat(parts, "\n"):gsub("<(/?)h2>", "<%1h3>")
  return ("<section>%s\n%s</section>"):format(html.element("h2", heading), content)
end

---@param character string
---@return string
local function percent_encoded(character) return ("%%%02X"):format(character:byte()) end

---@param figure influa.Figure
---@return string
local function image(figure)
  local svg = figure:render("svg"):gsub("%s+", " ")
  local encoded = svg:gsub('[%%#"&<>\128-\255]', percent_encoded)
  return ('<img alt="%s" src="data:image/svg+xml,%s">\n'):format(html.escape(figure.title), encoded)
end

--- As images, which cannot run anything and whose names cannot clash.
---@param figures influa.Figure[]
---@return string
function html.figures(figures)
  local images = list.map(figures, image)
  return '<div class="figures">\n' .. table.concat(images) .. "</div>"
end

---@param terms string[][] pairs of a term and its description
---@return string
function html.terms(terms)
  local lines = list.map(
    terms,
    function(term) return html.element("dt", term[1]) .. html.element("dd", term[2]) .. "\n" end
  )
  return "<dl>\n" .. table.concat(lines) .. "</dl>"
end

---@param title string
---@param parts string[] HTML
---@param has_keys? boolean whether it shows strata or several targets
---@return string
function html.page(title, parts, has_keys)
  local rules = has_keys and style.OF_EVERY_PAGE .. style.OF_KEYS or style.OF_EVERY_PAGE
  return PAGE:format(html.escape(title), rules, html.escape(title), table.concat(parts, "\n"))
end

return html
