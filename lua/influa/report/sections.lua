--- Paragraphs, tables and figures as HTML. A model has the same colour in all the figures.
local Figure = require "influa.report.figure"
local html = require "influa.report.html"
local list = require "influa.base.list"

local sections = {}

--- The palette's colours in turn, for the best model first.
---@param models string[]
---@return table<string, string>
function sections.colours(models)
  local colours = {}
  for rank, model in ipairs(list.distinct(models)) do
    colours[model] = Figure.colour(rank)
  end
  return colours
end

---@param section string|influa.Rows
---@return string HTML
local function text_or_table(section)
  if type(section) ~= "string" then return html.table(section) end
  local heading = section:match("^# (.*)$")
  if heading then return html.element("h2", heading) end
  local item = section:match("^%- (.*)$")
  if item then return html.element("p", item, "item") end
  return html.element("p", section)
end

--- Strings become paragraphs ("# ..." a heading, "- ..." an item of a list), Rows tables, and runs of figures a grid.
---@param given any[]
---@param colours table<string, string> by model
---@return string HTML
function sections.render(given, colours)
  local parts, figures = {}, {}
  for i, section in ipairs(given) do
    if getmetatable(section) == Figure then
      table.insert(figures, section:in_colours(colours))
      if getmetatable(given[i + 1]) ~= Figure then
        table.insert(parts, html.figures(figures))
        figures = {}
      end
    else
      table.insert(parts, text_or_table(section))
    end
  end
  return table.concat(parts, "\n")
end

--- Some notes under a heading, each once.
---@param heading string
---@param notes string[]
---@return string HTML
function sections.list(heading, notes)
  local items = list.map(list.distinct(notes), function(note) return "- " .. note end)
  return sections.render(list.concat({ "# " .. heading }, items), {})
end

return sections
