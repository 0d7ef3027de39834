--- Scores the forecasts in one submission.
local Forecast = require "influa.forecast"
local bins = require "influa.hub.bins"
local entries = require "influa.hub.entries"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local metrics = require "influa.hub.score.metrics"
local task_values = require "influa.hub.task_values"
local tasks = require "influa.hub.config.tasks"
local tensor = require "influa.tensor"

---@class influa.HubScoring
---@field hub influa.Hub
---@field truth influa.HubTruth
---@field wanted influa.HubSelection
---@field ranked influa.HubRanked
---@field task_values influa.TaskValues
---@field keeps_forecasts boolean

--- The scores of one target and output type: by metric, then by forecast.
---@class influa.ScoreSheet
---@field target string
---@field output_type string
---@field scores table<string, table<string, number>>

---@class influa.FileScores
---@field sheets table<string, influa.ScoreSheet>
---@field forecasts table<integer, influa.Forecast> of weekly quantiles, by series
---@field other_places string[] that it forecasts but the truth lacks
---@field passed_over table<string, boolean> the output types that it has but that are not scored
---@field problem? string why nothing in it was scored
---@field is_waiting? boolean whether that is only for want of the truth

---@param entry influa.HubEntry
---@param ids string[]
---@param values number[]
---@param happened number|string[]
---@return table<string, number>?
local function scores_of(entry, ids, values, happened)
  if type(happened) == "number" then return metrics.of_numbers(entry.output.type, ids, values, happened) end
  if entry.output.type ~= "pmf" then return nil end
  local ordered_bins = bins.in_order(entry.output.ids)
  if ordered_bins then
    ids = ordered_bins
    values = list.map(ids, function(id) return entry.values[id] or 0 end) -- an optional bin may be absent
  end
  local position = list.positions(ids)
  local is_true = {}
  for _, id in ipairs(happened) do
    is_true[position[id] or 0] = true
  end
  return metrics.of_chances(values, is_true, entry.target.type ~= "nominal")
end

--- Weekly quantiles as a Forecast. Its origin is the week before the first horizon, whatever the team saw.
---@param scoring influa.HubScoring
---@param round influa.HubRound
---@param found influa.HubEntry[] of one series
---@param panel influa.Panel
---@return influa.Forecast?
local function as_forecast(scoring, round, found, panel)
  local columns = round.columns
  local lowest, highest = scoring.ranked.lowest, scoring.ranked.highest
  local first_day = scoring.truth:day(round, found[1])
  if not lowest or not highest or not first_day then return nil end
  ---@param entry influa.HubEntry
  ---@return integer
  local function step_of(entry)
    local horizon = math.floor(tonumber(entry.cells[columns.horizon]) or 0)
    return horizon - lowest + 1
  end
  local ids = entries.ids(found[1])
  local locations = list.filter(panel.locations, function(code) return scoring.ranked.has_place(code) end)
  local place_position = list.positions(locations)
  local steps = highest - lowest + 1
  local quantiles = tensor.full({ 1, #locations, steps, #ids }, tensor.NAN)
  for _, entry in ipairs(found) do
    local code = locations[1]
    if columns.place then code = entry.cells[columns.place] end
    local values = entries.values(entry, ids)
    if values then quantiles[1][place_position[code]][step_of(entry)]:assign(tensor.new(values)) end
  end
  local levels = list.map(tasks.levels(ids), Forecast.round_level)
  local median = (#levels + 1) // 2
  for position, level in ipairs(levels) do
    if level == 0.5 then median = position end
  end
  return Forecast.new {
    model = "submission",
    origins = { first_day - 7 * step_of(found[1]) },
    locations = locations,
    horizons = list.range(1, steps),
    levels = levels,
    quantiles = quantiles,
    values = quantiles:select(4, median),
  }
end

---@param scoring influa.HubScoring
---@param round influa.HubRound
---@param ranked influa.HubEntry[]
---@param result influa.FileScores gets the forecasts, and the places that the truth lacks
local function add_forecasts(scoring, round, ranked, result)
  local by_series = {}
  for _, entry in ipairs(ranked) do
    local series = scoring.truth:series_for(entry.target.id, entry.cells)
    local code = entry.cells[round.columns.place]
    if series and code and not list.contains(scoring.truth.series[series].panel.locations, code) then
      table.insert(result.other_places, code)
    elseif series and entry.output.type == "quantile" and scoring.keeps_forecasts then
      by_series[series] = list.extend(by_series[series] or {}, { entry })
    end
  end
  result.other_places = list.distinct(result.other_places)
  for series, found in pairs(by_series) do
    result.forecasts[series] = as_forecast(scoring, round, found, scoring.truth.series[series].panel)
  end
end

--- Puts one forecast's scores on the sheet of its target and output type.
---@param result influa.FileScores
---@param round influa.HubRound
---@param entry influa.HubEntry
---@param scores table<string, number> by metric
local function add_scores(result, round, entry, scores)
  local name = entry.target.id .. "\0" .. entry.output.type
  local sheet = result.sheets[name] or { target = entry.target.id, output_type = entry.output.type, scores = {} }
  result.sheets[name] = sheet
  for metric, score in pairs(scores) do
    sheet.scores[metric] = sheet.scores[metric] or {}
    sheet.scores[metric][round.id .. "\0" .. entry.key] = score
  end
end

---@param scoring influa.HubScoring
---@param file influa.SubmissionFile
---@param result influa.FileScores filled in
local function fill_in(scoring, file, result)
  local round, problem = scoring.hub:round(file.round)
  if not round then return errors.fail("%s", problem) end
  local all = entries.read(file.path, scoring.hub, round, scoring.wanted, result.passed_over)
  local ranked = list.filter(all, function(entry)
    local place = entry.cells[round.columns.place]
    local horizon = tonumber(entry.cells[round.columns.horizon])
    local is_chosen = task_values.admit(scoring.task_values, round, entry.cells)
    return is_chosen and scoring.ranked.has_place(place) and scoring.ranked.has_horizon(horizon)
  end)
  if #ranked == 0 then errors.fail("there is no forecast of the targets, places and horizons that are scored") end
  add_forecasts(scoring, round, ranked, result)
  local incomplete = 0
  for _, entry in ipairs(ranked) do
    local ids = entries.ids(entry)
    local values = entries.values(entry, ids)
    if values then
      local happened = scoring.truth:of(round, entry)
      local scores = happened and scores_of(entry, ids, values, happened)
      if scores then add_scores(result, round, entry, scores) end
    else
      incomplete = incomplete + 1
    end
  end
  if incomplete > 0 then log.warn("%s: %d forecasts that lack a level are not scored", file.path, incomplete) end
  result.is_waiting = not next(result.sheets) and incomplete < #ranked
  if result.is_waiting then errors.fail("the truth has none of its weeks and places") end
  if not next(result.sheets) then errors.fail("none of its forecasts has every level") end
end

--- A file that cannot be scored costs only itself.
---@param scoring influa.HubScoring
---@param file influa.SubmissionFile
---@return influa.FileScores
local function score_file(scoring, file)
  local result = { sheets = {}, forecasts = {}, other_places = {}, passed_over = {} }
  local ok, problem = errors.try(fill_in, scoring, file, result)
  if not ok and problem.kind ~= "input" then error(problem) end
  if not ok then result.problem = problem.message end
  return result
end

return score_file
