--- What the papers' scripts share: their command line, and results that go both to the terminal and the report.
local Figure = require "influa.report.figure"
local arguments = require "influa.cli.arguments"
local errors = require "influa.base.errors"
local finish = require "influa.cli.finish"
local list = require "influa.base.list"
local text = require "influa.base.text"

---@class influa.Study
---@field options table models, horizons, quick, sample, out, seed, and the script's own
---@field title string
---@field sections any[]
local Study = {}
Study.__index = Study

--- Reads the script's arguments. `more(parser)` may add options to the argparse parser.
---@param name string
---@param title string
---@param more? fun(parser: table)
---@return influa.Study
function Study.new(name, title, more)
  local parser = arguments.parser("reproduce " .. name, title)
  parser:option("--models", "Only these models."):argname("A,B"):convert(arguments.list())
  parser:option("--horizons",
    "Only these horizons."):argname("1,4"):convert(arguments.list(arguments.integer("--horizons", 1)))
  parser:flag("--quick", "A short trial, with far less training than the study's.")
  parser:flag("--sample", "Use the bundled sample instead of the paper's data.")
  if more then more(parser) end
  arguments.add_running(parser)
  local study = setmetatable({ options = arguments.parse(parser, _G.arg or {}), title = title, sections = {} }, Study)
  if study.options.horizons then table.sort(study.options.horizons) end
  if study.options.quick then study.title = study.title .. " (quick trial; not the study's results)" end
  if study.options.sample then study.title = study.title .. " (on the bundled sample)" end
  arguments.output(study.title)
  return study
end

--- Those of the { name, model } pairs that --models asks for; without it, all but those marked `optional`.
---@param entries table[]
---@return table[]
function Study:choose(entries)
  local names, wanted = list.map(entries, function(entry) return entry[1] end), self.options.models
  for _, name in ipairs(wanted or {}) do
    if not list.positions(names)[name] then
      errors.refuse("unknown model '%s'; %s", name, text.suggest(name, names))
    end
  end
  local chosen = list.filter(entries, function(entry)
    if wanted then return list.positions(wanted)[entry[1]] end
    return not entry.optional
  end)
  return list.map(chosen, function(entry) return { entry[1], entry[2] } end)
end

--- Prints paragraphs ("# ..." is a heading) and tables, and keeps them and figures for the report.
---@param ... string|influa.Rows|influa.Figure
function Study:show(...)
  for _, section in ipairs { ... } do
    if type(section) == "string" then
      section = section:gsub("%s+", " "):gsub("^ ", ""):gsub(" $", "")
      arguments.output("\n" .. text.wrap(section:gsub("^# ", ""), 110))
    elseif getmetatable(section) ~= Figure then
      arguments.output(section)
    end
    self.sections[#self.sections + 1] = section
  end
end

--- Prints the conclusion, and writes the run folder if --out was given. Return its result from the script.
---@param result influa.Result
---@param settings { conclusion: string, scores: influa.Rows, metric: string? }
---@return integer status
function Study:finish(result, settings)
  arguments.output("\n" .. text.wrap(settings.conclusion, 110))
  return finish(result, self.options, list.merge(settings, { title = self.title, sections = self.sections }))
end

return Study
