--- Writes what a run produced: its report alone, or a whole run folder.
local Figure = require "influa.report.figure"
local Result = require "influa.evaluate.result"
local Rows = require "influa.base.rows"
local fail = require("influa.base.errors").fail
local files = require "influa.base.files"
local geography = require "influa.data.geography"
local json = require "influa.base.json"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local page = require "influa.report.page"
local record = require "influa.report.record"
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

--- One table of all the US states' names serves data on any of them, so its spare entries are no mistake.
---@param key any
---@param name any
---@return boolean
local function is_name_of_state(key, name)
  local state = type(key) == "string" and geography.state(key)
  if not state then return false end
  return state.name == name
end

---@param owner string
---@param names table
---@param locations string[]
local function warn_of_stray_names(owner, names, locations)
  local is_location = list.positions(locations)
  local strays = list.filter(list.keys(names), function(key)
    return not is_location[key] and not is_name_of_state(key, names[key])
  end)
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
  return settings
end

--- Writes one self-contained HTML page. Options: title, conclusion, metric (to rank by), names (chart titles by
--- location), sections (a list of paragraphs, tables and figures to show instead of the usual scores), scores (rows by
--- model and horizon, to use instead of the usual ones), and command (more settings to put on record).
---@param result influa.Result
---@param path string
---@param given? table
function report.report(result, path, given)
  local settings = check("report", result, path, given)
  local run = record.of(result, settings.command)
  files.write(path, page.render("report", result, run, settings))
end

--- Writes forecasts.csv, scores.csv (where there is truth), report.html and run.json into a folder.
--- Options are those of `report`.
---@param result influa.Result
---@param folder string
---@param given? table
function report.write(result, folder, given)
  local settings = check("write", result, folder, given)
  local run = record.of(result, settings.command)
  local scores = settings.scores or result:score(list.merge(result:metrics(), { by = "horizon" }))
  local scores_path = folder .. "/scores.csv"
  local contents = {
    [folder .. "/forecasts.csv"] = result:to_csv(),
    [folder .. "/report.html"] = page.render("write", result, run, settings),
    [folder .. "/run.json"] = json.encode(run, "") .. "\n",
  }
  if #scores > 0 then contents[scores_path] = scores:to_csv() end
  files.write_all(contents)
  if #scores == 0 then os.remove(scores_path) end -- an earlier run's would pass for this one's
end

return report
