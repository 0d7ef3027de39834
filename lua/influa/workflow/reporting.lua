--- Writes what a run produced: its report alone, or a whole run folder.
local Figure = require "influa.report.figure"
local Result = require "influa.run.result"
local Rows = require "influa.base.rows"
local codec = require "influa.tensor.codec"
local fail = require("influa.base.errors").fail
local files = require "influa.base.files"
local follow_up = require "influa.run.follow_up"
local json = require "influa.base.json"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local page = require "influa.report.page"
local record = require "influa.report.record"
local run_folder = require "influa.run.run_folder"
local summary = require "influa.forecast.summary"
local text = require "influa.base.text"

local report = {}

---@param value any
---@return influa.Rows?
local function scores_by_horizon(value)
  if getmetatable(value) ~= Rows then return nil end
  if list.contains(value.keys, "model") and list.contains(value.keys, "horizon") then return value end
  return nil
end

local RULES = {
  title = options.of_type("string"),
  conclusion = options.of_type("string"),
  sections = options.of_type("table"),
  metric = options.of_type("string"),
  names = options.of_type("table"),
  scores = options.rule(nil, "rows by model and horizon", scores_by_horizon),
  command = options.of_type("table"),
  threshold = summary.THRESHOLD,
  peak = options.of_type("boolean", true),
  recent = options.integer(12, 0),
}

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
      fail("%s: section %d must be text, a table of rows or a figure, not %s", owner, i, options.show(section))
    end
    sections[i] = section
  end
  local left_out = list.filter(list.keys(given), function(key) return sections[key] == nil end)
  if #left_out > 0 then
    log.warn("%s: 'sections' must be a list without gaps, so these were left out: %s", owner, text.listing(left_out))
  end
  return sections
end

---@param owner string
---@param names table
---@param locations string[]
local function warn_of_stray_names(owner, names, locations)
  local is_location = list.positions(locations)
  local strays = list.filter(list.keys(names), function(key) return not is_location[key] end)
  if #strays == 0 then return end
  local hint = text.suggest(strays[1], locations)
  log.warn("%s: 'names' has entries that match no location (%s); %s", owner, text.listing(strays), hint)
end

---@param owner string
---@param result any
---@param path any
---@param given? table
---@return table settings
local function check(owner, result, path, given)
  if getmetatable(result) ~= Result then fail("%s: needs what influa.backtest or influa.forecast returns", owner) end
  if type(path) ~= "string" or path == "" then fail("%s: needs a path", owner) end
  local settings = options.check(owner, given, RULES)
  if settings.sections then settings.sections = checked_sections(owner, settings.sections) end
  if settings.names then warn_of_stray_names(owner, settings.names, result.data.locations) end
  if not follow_up.is_possible(result) and given and (given.recent or 0) > 0 then
    options.warn_unused(owner, given, { recent = "only the models of influa.forecast are tried again" })
  end
  return settings
end

--- Makes what a report needs beyond the result.
---@param result influa.Result
---@param settings table
---@return influa.ReportSource
local function source_of(result, settings)
  local found = follow_up.run(result, { peak = settings.peak and not result.seasons, recent = settings.recent })
  local named = setmetatable(list.merge(result), Result)
  named.seasons = result.seasons or found.seasons
  if settings.names then
    named.data = result.data:with { location_names = list.merge(result.data.location_names, settings.names) }
  end
  return {
    result = named,
    run = record.of(result, settings.command),
    summary = named:summary { threshold = settings.threshold, peak = settings.peak },
    follow_up = found,
    settings = settings,
  }
end

--- Writes one self-contained HTML page. For a forecast: threshold and peak (as in `result:summary`), and recent (how
--- many past weeks the models are tried from: 12, or 0 for none). For a backtest: metric (to rank by), and scores (rows
--- by model and horizon, to use instead of the usual ones). For both: title, conclusion, names (of the places, by
--- location), sections (paragraphs, tables and figures to show instead of the scores), and command (more settings to
--- put on record).
---@param result influa.Result
---@param path string
---@param given? table
function report.report(result, path, given)
  local settings = check("report", result, path, given)
  files.write(path, page.render("report", source_of(result, settings)))
end

--- The tables and data of a run folder, by their files' names.
---@param result influa.Result
---@param scores influa.Rows
---@return table<string, string>
local function tables_of(result, scores)
  local target = result.data:without_releases():select { variables = result.data.variables[1] }
  local contents = { ["forecasts.csv"] = result:to_csv(), [run_folder.DATA] = codec.encode(target) }
  if #scores > 0 then contents["scores.csv"] = scores:to_csv() end
  for _, run in ipairs(result.repeats or {}) do
    contents[run_folder.seed_file(run.seed)] = result:for_seed(run.seed):to_csv()
  end
  if result.repeats and #scores > 0 then contents["spread.csv"] = result:spread(result:metrics()):to_csv() end
  return contents
end

--- Removes the tables of an earlier run, which would pass for this one's.
---@param folder string
---@param written table<string, string>
local function remove_stale(folder, written)
  for _, name in ipairs(files.kind(folder) and files.list(folder) or {}) do
    local is_table = name == "scores.csv" or name == "spread.csv" or name:find("^forecasts%-seed%-%d+%.csv$")
    if is_table and not written[name] then files.remove(folder .. "/" .. name) end
  end
end

--- Writes a run folder, which `influa.load_run` reads: forecasts.csv, summary.csv, scores.csv (where there is truth),
--- report.html, run.json and the data. Options are those of `report`.
---@param result influa.Result
---@param folder string
---@param given? table
function report.write(result, folder, given)
  local settings = check("write", result, folder, given)
  local source = source_of(result, settings)
  local scores = settings.scores or result:score(list.merge(result:metrics(), { by = "horizon" }))
  local contents = tables_of(result, scores)
  contents["report.html"] = page.render("write", source)
  contents["summary.csv"] = source.summary:to_csv()
  contents["run.json"] = json.encode(source.run, "") .. "\n"
  local by_path = {}
  for name, content in pairs(contents) do
    by_path[folder .. "/" .. name] = content
  end
  files.write_all(by_path)
  remove_stale(folder, contents)
end

return report
