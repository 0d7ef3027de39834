--- Prepares one submission for scoring: it pairs each forecast in the file with its truth.
local batches = require "influa.hub.score.batches"
local entries = require "influa.hub.entries"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local results = require "influa.hub.score.results"
local task_values = require "influa.hub.task_values"

---@class influa.PreparedFile
---@field model string
---@field batches influa.HubBatch[]
---@field forecasts table<integer, influa.Forecast> its quantiles by series, if the setup keeps them
---@field unknown_places string[] that it forecasts but the truth lacks
---@field skipped_types table<string, boolean> the output types that it has but that are not scored
---@field problem? string why nothing in it can be scored
---@field awaits_truth? boolean whether the only reason is that the truth is not known yet

---@param setup influa.HubScoringSetup
---@param round influa.HubRound
---@param chosen influa.HubEntry[]
---@param prepared influa.PreparedFile gets the forecasts, and the places that the truth lacks
local function add_forecasts(setup, round, chosen, prepared)
  local truth, by_series = setup.truth, {}
  for _, entry in ipairs(chosen) do
    local series = truth:series_for(entry.target.id, entry.cells)
    local code = entry.cells[round.columns.place]
    if series and code and not truth.place_positions[series][code] then
      table.insert(prepared.unknown_places, code)
    elseif series and entry.output.type == "quantile" and setup.keeps_forecasts then
      by_series[series] = list.extend(by_series[series] or {}, { entry })
    end
  end
  prepared.unknown_places = list.distinct(prepared.unknown_places)
  for series, found in pairs(by_series) do
    prepared.forecasts[series] = results.forecast_of(setup, round, found, truth.series[series].panel)
  end
end

---@param setup influa.HubScoringSetup
---@param round influa.HubRound
---@param entry influa.HubEntry
---@return boolean
local function is_chosen(setup, round, entry)
  local place = entry.cells[round.columns.place]
  local horizon = tonumber(entry.cells[round.columns.horizon])
  local has_task_values = task_values.admit(setup.task_values, round, entry.cells)
  return has_task_values and setup.scope.has_place(place) and setup.scope.has_horizon(horizon)
end

---@param setup influa.HubScoringSetup
---@param file influa.SubmissionFile
---@param prepared influa.PreparedFile filled in
local function fill_in(setup, file, prepared)
  local round, problem = setup.hub:round(file.round)
  if not round then return errors.fail("unknown_round", "%s", problem) end
  local all = entries.read(file.path, setup.hub, round, setup.wanted, prepared.skipped_types)
  local chosen = list.filter(all, function(entry) return is_chosen(setup, round, entry) end)
  if #chosen == 0 then
    errors.fail("nothing_to_score", "there is no forecast of the targets, places and horizons that are scored")
  end
  add_forecasts(setup, round, chosen, prepared)
  local observations, incomplete = {}, 0
  for _, entry in ipairs(chosen) do
    local ids = entries.ids(entry)
    local values = entries.values(entry, ids)
    if values then
      local observed = setup.truth:of(round, entry)
      local observation = observed and batches.observation(entry, ids, values, observed)
      if observation then table.insert(observations, observation) end
    else
      incomplete = incomplete + 1
    end
  end
  if incomplete > 0 then
    log.warn("incomplete_forecasts", "%s: %d forecasts that lack a level are not scored", file.path, incomplete)
  end
  if incomplete == #chosen then errors.fail("incomplete_forecasts", "none of its forecasts has every level") end
  if #observations == 0 then errors.fail("no_truth", "the truth has none of its dates and places") end
  prepared.batches = batches.of(round, observations)
end

--- A file that cannot be scored is left out, and does not stop the others from being scored.
---@param setup influa.HubScoringSetup
---@param file influa.SubmissionFile
---@return influa.PreparedFile
local function prepare_file(setup, file)
  local prepared = { model = file.name, batches = {}, forecasts = {}, unknown_places = {}, skipped_types = {} }
  local ok, problem = errors.try(fill_in, setup, file, prepared)
  if ok then return prepared end
  if problem.kind ~= "input" then error(problem) end
  return list.merge(prepared, { problem = problem.message, awaits_truth = problem.code == "no_truth" })
end

return prepare_file
