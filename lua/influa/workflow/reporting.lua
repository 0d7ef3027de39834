--- `influa.report` and `influa.write`: a run's briefing, drawn as a page alone or written as a whole run folder.
local Figure = require "influa.report.figure"
local Result = require "influa.run.result"
local Rows = require "influa.base.rows"
local briefing = require "influa.run.briefing"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local follow_up = require "influa.run.follow_up"
local list = require "influa.base.list"
local log = require "influa.base.log"
local manifest = require "influa.run.manifest"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local page = require "influa.report.page"
local run_folder = require "influa.run.run_folder"
local text = require "influa.base.text"

local reporting = {}

---@param value any
---@return influa.Rows?
local function scores_by_horizon(value)
  if getmetatable(value) ~= Rows then return nil end
  if list.contains(value.keys, "model") and list.contains(value.keys, "horizon") then return value end
  return nil
end

---@param value any
---@return table<string, string>?
local function contents_by_name(value)
  if type(value) ~= "table" then return nil end
  for name, content in pairs(value) do
    if not manifest.is_file_name(name) or type(content) ~= "string" then return nil end
  end
  return value
end

---@param word string
---@return number
local function parse_level(word)
  local level = tonumber(word)
  if level and numbers.is_finite(level) then return level end
  return errors.fail("bad_option", "it must be a number, not '%s'", text.printable(word))
end

---@param word string such as "50" or "cases=50,deaths=2"
---@return number|table<string, number>
local function parse_threshold(word)
  if not word:find("=") then return parse_level(word) end
  local levels = {}
  for name, level in word:gmatch("%s*(.-)%s*=([^,=]*)%f[,\0],?") do
    if levels[name] then errors.fail("bad_option", "it names '%s' twice", text.printable(name)) end
    levels[name] = parse_level(level)
  end
  if not word:find("=[^,=]+$") then
    errors.fail("bad_option", "it must be a number, or NAME=X,NAME=X, not '%s'", text.printable(word))
  end
  return levels
end

local TEXT, TABLE = options.of_type("string"), options.of_type("table")
local SUMMARY = options.declared("Result:summary")
local REPORT = options.declare("influa.report", {
  title = TEXT:means "The page's heading.",
  conclusion = TEXT:means "Sentences to open with, instead of the usual ones.",
  sections = TABLE:means "Paragraphs, tables and figures to show instead of the scores.",
  metric = TEXT:means "The score that a backtest's models are ranked by.",
  names = TABLE:means "What to call the places, by location.",
  scores = options
    .rule(nil, "rows by model and horizon", scores_by_horizon)
    :means "Rows by model and horizon, to use instead of the usual scores.",
  command = TABLE:means "More settings to put on record.",
  threshold = SUMMARY.threshold:as_flag {
    placeholder = "X",
    meaning = "Also gives the chance of passing this level. NAME=X,NAME=X gives one for each location, target or series.",
    parse = parse_threshold,
  },
  peak = SUMMARY.peak:as_flag { meaning = "Leaves the season's peak out of the report, which saves a fit." },
  recent = options.integer(nil, 0):means(
    "From how many recent origins a forecast's report tests the models: 42 days, or 12 weeks or months; 0 for none."
  ),
})
local WRITE = options.declare(
  "influa.write",
  list.merge(REPORT, {
    files = options
      .rule(nil, "a table of texts by their files' names", contents_by_name)
      :means "More files to write and to list in run.json: their contents, by their names.",
  })
)

--- The sections as a list. A lone table or figure counts as a list of one.
---@param owner string
---@param given table
---@return any[]
local function checked_sections(owner, given)
  if getmetatable(given) == Rows or getmetatable(given) == Figure then return { given } end
  local sections = {}
  for i, section in ipairs(given) do
    local class = getmetatable(section)
    if type(section) ~= "string" and class ~= Rows and class ~= Figure then
      errors.fail(
        "bad_argument",
        "%s: section %d must be text, a table of rows or a figure, not %s",
        owner,
        i,
        options.show(section)
      )
    end
    sections[i] = section
  end
  local left_out = list.filter(list.keys(given), function(key) return sections[key] == nil end)
  if #left_out > 0 then
    log.warn(
      "unused_option",
      "%s: 'sections' must be a list without gaps, so these were left out: %s",
      owner,
      text.listing(left_out)
    )
  end
  return sections
end

---@param owner string
---@param names table
---@param locations string[]
local function warn_of_unmatched_names(owner, names, locations)
  local is_location = list.positions(locations)
  local unmatched = list.filter(list.keys(names), function(key) return not is_location[key] end)
  if #unmatched == 0 then return end
  local hint = text.suggest(unmatched[1], locations)
  log.warn(
    "unused_option",
    "%s: 'names' has entries that match no location (%s); %s",
    owner,
    text.listing(unmatched),
    hint
  )
end

---@param owner string
---@param result any
---@param path any
---@param given? table
---@param rules table<string, influa.Rule>
---@return table settings
local function check(owner, result, path, given, rules)
  if getmetatable(result) ~= Result then
    errors.fail("bad_argument", "%s: needs what influa.backtest or influa.forecast returns", owner)
  end
  if type(path) ~= "string" or path == "" then errors.fail("bad_argument", "%s: needs a path", owner) end
  local settings = options.check(owner, given, rules)
  if settings.sections then settings.sections = checked_sections(owner, settings.sections) end
  local locations = list.distinct(list.concat(result.data:values_of("location"), result.data.locations))
  if settings.names then warn_of_unmatched_names(owner, settings.names, locations) end
  if not follow_up.is_possible(result) and given and (given.recent or 0) > 0 then
    options.warn_unused(owner, given, { recent = "only the models of influa.forecast are tried again" })
  end
  return settings
end

--- Notes the files that shaped a result as inputs, since a worker may be the only process that has read them.
---@param result influa.Result
local function note_inputs(result)
  for _, input in ipairs(result:inputs()) do
    local is_present = files.kind(input.file) == "file"
    local is_unknown = is_present and not files.is_input(input.file)
    if is_unknown and files.checksum_of(input.file) == input.sha256 then files.note_input(input.file) end
  end
end

--- Writes one self-contained HTML page. A forecast's says what is expected, and a backtest's which model did best.
---@param result influa.Result
---@param path string
---@param given? table
function reporting.report(result, path, given)
  local settings = check("report", result, path, given, REPORT)
  note_inputs(result)
  files.check_writable(path)
  files.replace(path, page.render("report", briefing.of(result, settings), settings))
end

--- Writes a run folder, which `influa.load_run` reads: forecasts.csv, summary.csv, scores.csv (where there is truth),
--- report.html, run.json and the data. It replaces only the files of an earlier run that are still as that run wrote
--- them. Any other file in the way is an error, and then nothing is written.
---@param result influa.Result
---@param folder string
---@param given? table
function reporting.write(result, folder, given)
  local settings = check("write", result, folder, given, WRITE)
  note_inputs(result)
  run_folder.check(folder)
  local briefed = briefing.of(result, settings)
  local contents = run_folder.tables(briefed, settings.scores)
  contents["report.html"] = page.render("write", briefed, settings)
  for name, content in pairs(settings.files or {}) do
    if contents[name] or name == manifest.NAME then
      errors.fail("bad_option", "write: 'files' cannot have %s, which is one of the run's own files", name)
    end
    contents[name] = content
  end
  run_folder.write(folder, briefed.record, contents)
end

return reporting
