--- Writes what a run produced: its report alone, or a whole run folder.
local Result = require "influa.evaluate.result"
local fail = require("influa.base.errors").fail
local files = require "influa.base.files"
local json = require "influa.base.json"
local list = require "influa.base.list"
local options = require "influa.base.options"
local page = require "influa.report.page"
local version = require "influa.base.version"

local report = {}

local RUN_FORMAT_VERSION = 1
local RULES = {
  title = options.of_type("string"),
  conclusion = options.of_type("string"),
  sections = options.of_type("table"),
  metric = options.of_type("string"),
  names = options.of_type("table"),
  scores = options.of_type("table"),
  command = options.of_type("table"),
}

---@param owner string
---@param result any
---@param path any
---@param given? table
---@return table
local function check(owner, result, path, given)
  if getmetatable(result) ~= Result then fail("%s: needs what influa.backtest or influa.forecast returns", owner) end
  if type(path) ~= "string" or path == "" then fail("%s: needs a path", owner) end
  return options.check(owner, given, RULES)
end

--- Writes one self-contained HTML page. Options: title, conclusion, metric (to rank by), names (chart titles by
--- location), and sections (a list of paragraphs, tables and figures to show instead of the usual scores).
---@param result influa.Result
---@param path string
---@param given? table
function report.report(result, path, given)
  files.write(path, page.render(result, check("report", result, path, given)))
end

--- Writes forecasts.csv, scores.csv (where there is truth), report.html and run.json into a folder.
--- Options are those of `report`, and `scores`: rows by horizon to write instead of the usual ones.
---@param result influa.Result
---@param folder string
---@param given? table
function report.write(result, folder, given)
  local settings = check("write", result, folder, given)
  local scores = settings.scores or result:score(list.merge(result:metrics(), { by = "horizon" }))
  files.write_all {
    [folder .. "/forecasts.csv"] = result:to_csv(),
    [folder .. "/scores.csv"] = #scores > 0 and scores:to_csv() or nil,
    [folder .. "/report.html"] = page.render(result, settings),
    [folder .. "/run.json"] = json.encode({
      format_version = RUN_FORMAT_VERSION,
      version = version,
      seed = result.settings.seed,
      options = list.merge(settings.command, result.settings),
      models = list.map(result.models, function(entry)
        return { label = entry.label, name = entry.model.name, options = entry.model.options }
      end),
      inputs = result:inputs(),
      warnings = result.warnings,
      failures = result.failures,
    }, "") .. "\n",
  }
  if #scores == 0 then os.remove(folder .. "/scores.csv") end -- an earlier run's would pass for this one's
end

return report
