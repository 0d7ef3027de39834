--- `hub.score`: it ranks a folder of submissions, and writes the leaderboards with a report on each series.
local Delivery = require "influa.hub.delivery"
local Hub = require "influa.hub.config"
local Rows = require "influa.base.rows"
local files = require "influa.base.files"
local hub_reports = require "influa.workflow.hub_reports"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local manifest = require "influa.run.manifest"
local options = require "influa.base.options"
local registry = require "influa.score.registry"
local run_folder = require "influa.run.run_folder"
local score = require "influa.hub.score"
local version = require "influa.base.version"

local hub_scoring = {}

local LEADERBOARD_FILE = "leaderboard.csv"
local LEADERBOARD_START = "^target,output_type,model,"

hub_scoring.OPTIONS = options.declare(
  "influa.hub.score",
  list.merge(score.OPTIONS, {
    out = run_folder.OUT:means "A folder for leaderboard.csv, and a report on the quantiles of each series.",
    jobs = jobs.OPTION,
    command = options.of_type("table"):means "The flags of the command that makes this call, to record in run.json.",
  })
)

--- Every leaderboard in one table.
---@param boards influa.HubBoard[]
---@return influa.Rows
local function as_one_table(boards)
  local rows, columns = {}, {}
  for _, board in ipairs(boards) do
    list.extend(columns, board.rows.values)
    for _, row in ipairs(board.rows) do
      table.insert(rows, list.merge(row, { target = board.target, output_type = board.output_type }))
    end
  end
  return Rows.new({ "target", "output_type", "model" }, list.distinct(columns), rows)
end

--- A report on each series whose quantiles were ranked, which ranks the models by the same metric if it can.
---@param scores influa.HubScores
---@param hub influa.Hub
---@return influa.HubReport[]
local function reports_on(scores, hub)
  local reports = {}
  for _, series in ipairs(scores.results) do
    local board = list.find(
      scores.boards,
      function(each) return each.target == series.target and each.output_type == "quantile" end
    )
    if board then
      local label = hub_reports.label(series)
      local settings = { title = hub.folder and ("%s scores: %s"):format(hub.name, label) or hub.name .. " scores" }
      if series.result:has_intervals() and registry.find(board.metric) then settings.metric = board.metric end
      table.insert(reports, { label = label, result = series.result, settings = settings })
    end
  end
  return reports
end

--- The path of a leaderboard in a folder that its run.json does not vouch for, as earlier releases left theirs.
---@param folder? string
---@return string?
local function unrecorded_leaderboard(folder)
  if not folder then return nil end
  local path = folder .. "/" .. LEADERBOARD_FILE
  if files.kind(path) ~= "file" or files.is_link(path) then return nil end
  local content = files.read(path)
  local is_recorded = manifest.listed_files(folder)[LEADERBOARD_FILE] == files.checksum(content)
  return not is_recorded and content:find(LEADERBOARD_START) and path or nil
end

--- Writes the run folder. Its run.json lists leaderboard.csv, so that a later run may replace that file.
---@param scores influa.HubScores
---@param hub influa.Hub
---@param settings table
---@return string[] folders those that have a report
local function write_folder(scores, hub, settings)
  local contents = { [LEADERBOARD_FILE] = as_one_table(scores.boards):to_csv() }
  local reports = reports_on(scores, hub)
  if #reports == 0 then
    local record = { version = version, options = settings.command or {}, models = {} } ---@type any
    run_folder.write(settings.out, record, contents)
    return {}
  end
  reports[1].settings.files = contents
  return hub_reports.write(reports, hub, settings.out, { command = settings.command })
end

--- Scores a folder of submissions. It gives `boards`, a leaderboard for each target and output type, and the files that
--- were `left_out`. With `out` it writes them, and gives the folders of the `reports`.
---@param given table
---@return influa.HubScores
function hub_scoring.score(given)
  local settings = options.check("hub.score", given, hub_scoring.OPTIONS)
  local hub = Hub.from_settings(settings)
  local _ <close> = jobs.using(settings.jobs)
  local unrecorded = unrecorded_leaderboard(settings.out)
  local _ <close> = run_folder.open(settings.out, unrecorded and { "scores.csv" } or { "scores.csv", LEADERBOARD_FILE })
  local scores = score.rank(hub, list.merge(settings, { results = settings.results or settings.out ~= nil }))
  if unrecorded then
    Delivery.keep_copy(settings.out, unrecorded)
    files.remove(unrecorded)
  end
  if settings.out then scores.reports = write_folder(scores, hub, settings) end
  return scores
end

return hub_scoring
