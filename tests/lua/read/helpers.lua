--- What the specs of the readers share.
local influa = require "influa"
local support = require "tests.support"

local helpers = {}

--- The action must fail with this code, and with a message that names `part`, such as a line or a remedy.
function helpers.refuses_naming(code, part, action, ...) support.contains(support.refuses(code, action, ...), part) end

--- A panel's rows, separated by spaces.
function helpers.rows(panel)
  local rows = panel:to_csv():match("\n(.*)\n"):gsub("\n", " ")
  return rows
end

--- The rows of a file that has "~" for its line ends. `warning` is the code that reading it must warn with, and any
--- text that this warning must name; without it, reading must be silent.
function helpers.rows_of(content, options, warning)
  local path = support.path("data.csv", (content:gsub("~", "\n")))
  if not warning then return helpers.rows(support.is_silent(influa.read, path, options)) end
  local panel, given = support.warns(warning[1], influa.read, path, options)
  support.contains(given.message, warning[2] or "")
  return helpers.rows(panel)
end

--- The text of a table with a row for each of three weeks and each of some groups. `cells(week, group, position)` gives
--- the cells after the date and the group.
function helpers.weekly(header, groups, cells)
  local lines = { header }
  for week, date in ipairs { "2024-01-06", "2024-01-13", "2024-01-20" } do
    for position, group in ipairs(groups) do
      table.insert(lines, ("%s,%s,%s"):format(date, group, cells(week, group, position)))
    end
  end
  return table.concat(lines, "\n") .. "\n"
end

return helpers
