--- What the papers' scripts share: their command line, and results that go both to the terminal and the report.
local Figure = require "influa.report.figure"
local Result = require "influa.run.result"
local Rows = require "influa.base.rows"
local SEED = require("influa.run.backtest").SEED
local arguments = require "influa.cli.arguments"
local claims = require "influa.score.claims"
local errors = require "influa.base.errors"
local flags = require "influa.cli.flags"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local output = require "influa.cli.output"
local process = require "influa.core.process"
local reporting = require "influa.workflow.reporting"
local run_folder = require "influa.run.run_folder"
local running = require "influa.cli.running"
local text = require "influa.base.text"

---@class influa.Study
---@field options table models, horizons, quick, sample, out, seed, seeds, and the script's own
---@field name string
---@field title string
---@field sections any[]
---@field is_seeded table<string, boolean> the models that are run with every seed
---@field has_typed_seeds boolean
---@field headings table<string, string> of the paper's tables and figures that have been shown, by their names
local Study = {}
Study.__index = Study

local LINE_WIDTH = 110
local SET_BY_THE_STUDY = {
  title = "the report has the study's title",
  sections = "the report has what the study has shown",
}

local RULES = {
  models = options.list(options.of_type("string")):means "Only these models.",
  horizons = options.list(options.integer()):means("Only these horizons."):as_flag { placeholder = "1,4" },
  quick = options.of_type("boolean"):means "A short trial, with far less training than the study's.",
  sample = options.of_type("boolean"):means "Uses the bundled sample instead of the paper's data.",
}

--- Prints some text. With --out the study goes on even if nobody reads it, so that the run folder is still written;
--- the program then reports the lost output as it ends.
---@param study influa.Study
---@param printed any
local function print_for(study, printed)
  if not study.options.out then return output(printed) end
  process.send(io.stdout, (tostring(printed):gsub("\n$", "")) .. "\n")
end

---@param name string
---@param title string
---@param more? fun(parser: table)
---@param seeds? integer
---@return table parser
local function new_parser(name, title, more, seeds)
  local parser = arguments.parser("reproduce " .. name, title)
  flags.add(parser, RULES, { "models", "horizons", "quick", "sample" })
  if seeds then
    local rule = options.integer(seeds):means "Trains each network with so many seeds; with --quick, only one."
    flags.add(parser, { seeds = rule }, { "seeds" })
  end
  if more then more(parser) end
  running.add_flags(parser)
  return parser
end

--- Reads the script's arguments. `more(parser)` may add options to the argparse parser. A study that gives its usual
--- number of `seeds` also takes --seeds; a quick trial has one.
---@param name string
---@param title string
---@param more? fun(parser: table)
---@param seeds? integer
---@return influa.Study
function Study.new(name, title, more, seeds)
  local parsed = arguments.parse(new_parser(name, title, more, seeds), _G.arg or {})
  parsed.seed = parsed.seed or SEED.default
  local has_typed_seeds = seeds ~= nil and parsed.seeds ~= nil
  if seeds and not has_typed_seeds then parsed.seeds = parsed.quick and 1 or seeds end
  -- Both last for the rest of the script, so neither is closed.
  jobs.using(parsed.jobs)
  run_folder.open(parsed.out, run_folder.backtest_files(parsed.seed, seeds and parsed.seeds))
  if parsed.horizons then table.sort(parsed.horizons) end
  if parsed.quick then title = title .. " (quick trial; not the study's results)" end
  if parsed.sample then title = title .. " (on the bundled sample)" end
  local study = setmetatable({
    options = parsed,
    name = name,
    title = title,
    sections = {},
    is_seeded = {},
    has_typed_seeds = has_typed_seeds,
    headings = {},
  }, Study)
  print_for(study, title)
  return study
end

--- Those of the { name, model } pairs that --models asks for; without it, all but those marked `optional`.
--- `run` repeats those marked `seeded`.
---@param entries table[]
---@return table[]
function Study:choose(entries)
  local names = list.pluck(entries, 1)
  local wanted = self.options.models
  for _, name in ipairs(wanted or {}) do
    if not list.contains(names, name) then
      errors.refuse("unknown_name", "unknown model '%s'; %s", name, text.suggest(name, names))
    end
  end
  local chosen = {}
  for _, entry in ipairs(entries) do
    local name, model = entry[1], entry[2]
    local is_chosen = not entry.optional
    if wanted then is_chosen = list.contains(wanted, name) end
    if is_chosen then table.insert(chosen, { name, model }) end
    if is_chosen and entry.seeded then self.is_seeded[name] = true end
  end
  if self.has_typed_seeds and not next(self.is_seeded) then
    self.has_typed_seeds = false -- so that it is said once
    options.warn_unused(self.name, self.options, { seeds = "none of the paper's networks is among the models" })
  end
  return chosen
end

--- Calls `backtest(entries, seed)` with the chosen entries and the first seed, then with the `seeded` ones for each
--- later seed, and joins the results.
---@param entries table[]
---@param backtest fun(entries: table[], seed: integer): influa.Result
---@return influa.Result
function Study:run(entries, backtest)
  local first = self.options.seed
  local results = { backtest(entries, first) }
  local seeded = list.filter(entries, function(entry) return self.is_seeded[entry[1]] end)
  local count = #seeded > 0 and self.options.seeds or 1
  for seed = first + 1, first + count - 1 do
    local result, warnings = log.collect(backtest, seeded, seed)
    if #result.failures > 0 then log.replay(warnings) end -- otherwise they are those of the first seed
    table.insert(results, result)
  end
  return Result.of_seeds(results)
end

---@param study influa.Study
---@param paragraph string
local function print_paragraph(study, paragraph)
  local item = paragraph:match("^%- (.*)$")
  if not item then return print_for(study, "\n" .. text.wrap(paragraph, LINE_WIDTH)) end
  local indented = text.wrap(item, LINE_WIDTH - 2):gsub("\n", "\n  ")
  return print_for(study, "- " .. indented)
end

--- Prints a section, unless it is a figure.
---@param study influa.Study
---@param section any
---@return any section as the report should have it
local function print_section(study, section)
  if type(section) ~= "string" then
    if getmetatable(section) ~= Figure then print_for(study, section) end
    return section
  end
  local single_spaced = section:gsub("%s+", " ")
  local paragraph = single_spaced:match("^ ?(.-) ?$") or ""
  local without_heading_mark = paragraph:gsub("^# ", "")
  print_paragraph(study, without_heading_mark)
  return paragraph
end

--- Prints paragraphs ("# ..." is a heading, "- ..." an item) and tables, and keeps them and figures for the report.
---@param ... string|influa.Rows|influa.Figure|nil
function Study:show(...)
  for i = 1, select("#", ...) do
    local section = select(i, ...)
    if section ~= nil then table.insert(self.sections, print_section(self, section)) end
  end
end

--- Shows our counterpart of one or more of the paper's tables and figures, under a heading that names them.
---@param names string|string[] such as "Table 1"
---@param heading string
---@param ... string|influa.Rows|influa.Figure|nil
function Study:exhibit(names, heading, ...)
  if type(names) == "string" then names = { names } end
  for _, name in ipairs(names) do
    self.headings[name] = self.headings[name] or heading
  end
  local has_text = list.find({ ... }, function(section) return getmetatable(section) ~= Figure end)
  local whole = ("# %s (%s)"):format(heading, table.concat(names, ", "))
  if has_text then
    self:show(whole)
  else
    table.insert(self.sections, whole)
  end
  self:show(...)
end

--- Tests the claims whose models were run, shows their verdicts, and gives a sentence that counts them.
--- A claim is `{ statement, model = ..., beats = ..., by = ..., where = ... }`: that each `model` has a lower score
--- than each that it `beats`, by that share if one is given, in the rows that match `where`. The scores are by seed and
--- by `over`: the places or dates that the test pairs. Their other keys are averaged.
---@param stated influa.Claim[]
---@param scores influa.Rows
---@param settings { metric: string, over: string, heading: string? }
---@return string
function Study:judge(stated, scores, settings)
  local verdicts = claims.judge(stated, scores, settings)
  if #verdicts == 0 then return "" end
  self:show("# " .. (settings.heading or "The paper's claims"), verdicts, claims.method(scores, settings))
  return claims.tally(verdicts)
end

--- Shows where each of the paper's tables and figures is, then the departures from its text and the choices that it
--- leaves open. An exhibit is `{ name, what it shows, absent = why there is none }`.
---@param paper { exhibits: table[], departures: string[], choices: string[] }
function Study:account_for(paper)
  local rows = list.map(paper.exhibits, function(exhibit)
    local heading = self.headings[exhibit[1]]
    local ours = heading and ('under "%s"'):format(heading) or exhibit.absent or "not in this run"
    return { paper = exhibit[1], shows = exhibit[2], ours = ours }
  end)
  self:show("# The paper's tables and figures", Rows.new({ "paper", "shows", "ours" }, {}, rows))
  if not self.options.out then self:show("Figures are in the report, which --out DIR writes.") end
  self:show("# Departures from the paper's text")
  for _, departure in ipairs(paper.departures) do
    self:show("- " .. departure)
  end
  self:show("# Choices that the paper leaves open")
  for _, choice in ipairs(paper.choices) do
    self:show("- " .. choice)
  end
end

--- Writes a run folder, if there is to be one.
---@param study influa.Study
---@param result influa.Result
---@param folder? string
---@param settings table options of `influa.write`
---@return integer status
local function write(study, result, folder, settings)
  local whole = list.merge(settings, { title = study.title, command = running.recorded(study.options) })
  if folder then reporting.write(result, folder, whole) end
  return running.conclude(result, folder)
end

--- Prints the conclusion, and writes the run folder if --out was given. Return its result from the script.
---@param result influa.Result
---@param settings { conclusion: string, scores: influa.Rows, metric: string? }
---@return integer status
function Study:finish(result, settings)
  options.warn_unused("finish", settings, SET_BY_THE_STUDY)
  print_paragraph(self, settings.conclusion)
  return write(self, result, self.options.out, list.merge(settings, { sections = self.sections }))
end

--- One of several backtests that a study has run, on different data.
---@class influa.StudyPart
---@field name string
---@field result influa.Result
---@field scores influa.Rows
---@field conclusion string

--- As `finish`, for several backtests. The report has them all, and the run folder the first one's forecasts. Each of
--- the others has a run folder of its name inside it.
---@param parts influa.StudyPart[]
---@return integer status
function Study:finish_parts(parts)
  local conclusion = table.concat(list.pluck(parts, "conclusion"), " ")
  print_paragraph(self, conclusion)
  local out, status = self.options.out, 0
  for k = 2, #parts do
    local part = parts[k]
    local settings = { conclusion = part.conclusion, scores = part.scores }
    status = math.max(status, write(self, part.result, out and out .. "/" .. part.name, settings))
  end
  local settings = { conclusion = conclusion, scores = parts[1].scores, sections = self.sections }
  return math.max(status, write(self, parts[1].result, out, settings))
end

return Study
