--- What the papers' scripts share: their command line, and results that go both to the terminal and the report.
local Figure = require "influa.report.figure"
local arguments = require "influa.cli.arguments"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local options = require "influa.base.options"
local output = require "influa.cli.output"
local running = require "influa.cli.running"
local text = require "influa.base.text"

---@class influa.Study
---@field options table models, horizons, quick, sample, out, seed, and the script's own
---@field title string
---@field sections any[]
local Study = {}
Study.__index = Study

local LINE_WIDTH = 110
local SET_BY_THE_STUDY = {
  title = "the report has the study's title",
  sections = "the report has what the study has shown",
}

--- Reads the script's arguments. `more(parser)` may add options to the argparse parser.
---@param name string
---@param title string
---@param more? fun(parser: table)
---@return influa.Study
function Study.new(name, title, more)
  local parser = arguments.parser("reproduce " .. name, title)
  local horizon_list = arguments.list(arguments.integer("--horizons", 1))
  parser:option("--models", "Only these models."):argname("A,B"):convert(arguments.list())
  parser:option("--horizons", "Only these horizons."):argname("1,4"):convert(horizon_list)
  parser:flag("--quick", "A short trial, with far less training than the study's.")
  parser:flag("--sample", "Use the bundled sample instead of the paper's data.")
  if more then more(parser) end
  running.add_options(parser)
  local parsed, typed = arguments.parse(parser, _G.arg or {})
  running.start(parsed, typed)
  if parsed.horizons then table.sort(parsed.horizons) end
  if parsed.quick then title = title .. " (quick trial; not the study's results)" end
  if parsed.sample then title = title .. " (on the bundled sample)" end
  output(title)
  return setmetatable({ options = parsed, title = title, sections = {} }, Study)
end

--- Those of the { name, model } pairs that --models asks for; without it, all but those marked `optional`.
---@param entries table[]
---@return table[]
function Study:choose(entries)
  local names = list.pluck(entries, 1)
  local wanted = self.options.models
  for _, name in ipairs(wanted or {}) do
    if not list.contains(names, name) then errors.refuse("unknown model '%s'; %s", name, text.suggest(name, names)) end
  end
  local chosen = {}
  for _, entry in ipairs(entries) do
    local name, model = entry[1], entry[2]
    local is_chosen = not entry.optional
    if wanted then is_chosen = list.contains(wanted, name) end
    if is_chosen then table.insert(chosen, { name, model }) end
  end
  return chosen
end

---@param paragraph string
local function print_paragraph(paragraph) output("\n" .. text.wrap(paragraph, LINE_WIDTH)) end

--- Prints a section, unless it is a figure.
---@param section any
---@return any section as the report should have it
local function print_section(section)
  if type(section) ~= "string" then
    if getmetatable(section) ~= Figure then output(section) end
    return section
  end
  local single_spaced = section:gsub("%s+", " ")
  local paragraph = single_spaced:match("^ ?(.-) ?$") or ""
  local without_heading_mark = paragraph:gsub("^# ", "")
  print_paragraph(without_heading_mark)
  return paragraph
end

--- Prints paragraphs ("# ..." is a heading) and tables, and keeps them and figures for the report.
---@param ... string|influa.Rows|influa.Figure
function Study:show(...)
  for i = 1, select("#", ...) do
    local section = select(i, ...)
    if section ~= nil then table.insert(self.sections, print_section(section)) end
  end
end

--- Prints the conclusion, and writes the run folder if --out was given. Return its result from the script.
---@param result influa.Result
---@param settings { conclusion: string, scores: influa.Rows, metric: string? }
---@return integer status
function Study:finish(result, settings)
  options.warn_unused("finish", settings, SET_BY_THE_STUDY)
  print_paragraph(settings.conclusion)
  local for_report = list.merge(settings, { title = self.title, sections = self.sections })
  return running.finish(result, self.options, for_report)
end

return Study
