--- The submitted quantiles of each series as a Result, which can be scored and reported like a backtest.
local Forecast = require "influa.forecast"
local Result = require "influa.run.result"
local entries = require "influa.hub.entries"
local list = require "influa.base.list"
local quantile_scores = require "influa.score.quantiles"
local tasks = require "influa.hub.config.tasks"
local tensor = require "influa.tensor"

local results = {}

---@class influa.HubResult
---@field target string
---@field cells table<string, string> its value in any other columns
---@field result influa.Result

--- One file's quantiles of one series as a Forecast. Its origin is the time step before the first horizon, whatever
--- data the team saw.
---@param setup influa.HubScoringSetup
---@param round influa.HubRound
---@param found influa.HubEntry[]
---@param panel influa.Panel
---@return influa.Forecast?
function results.forecast_of(setup, round, found, panel)
  local columns = round.columns
  local horizons = setup.scope.horizons_in[panel.time.unit]
  local lowest, highest = horizons[1], horizons[#horizons]
  local first_day = setup.truth:day(round, found[1])
  if not lowest or not highest or not first_day then return nil end
  ---@param entry influa.HubEntry
  ---@return integer
  local function step_of(entry)
    local horizon = math.floor(tonumber(entry.cells[columns.horizon]) or 0)
    return horizon - lowest + 1
  end
  local ids = entries.ids(found[1])
  local locations = list.filter(panel.locations, function(code) return setup.scope.has_place(code) end)
  local location_position = list.positions(locations)
  local steps = highest - lowest + 1
  local quantiles = tensor.full({ 1, #locations, steps, #ids }, tensor.NAN)
  for _, entry in ipairs(found) do
    local code = locations[1]
    if columns.place then code = entry.cells[columns.place] end
    local values = entries.values(entry, ids)
    if values then quantiles[1][location_position[code]][step_of(entry)]:assign(tensor.new(values)) end
  end
  local levels = list.map(tasks.levels(ids), Forecast.round_level)
  local median = quantile_scores.position_of(levels, 0.5) or (#levels + 1) // 2 ---@type integer
  return Forecast.of_panel(panel, {
    model = "submission",
    origins = { panel.time:shift(first_day, -step_of(found[1])) },
    locations = locations,
    horizons = list.range(1, steps),
    levels = levels,
    quantiles = quantiles,
    values = quantiles:select(4, median),
  })
end

--- A Result for each series that any model forecast.
---@param truth influa.HubTruth
---@param prepared influa.PreparedFile[]
---@return influa.HubResult[]
function results.of(truth, prepared)
  local all = {}
  for position, series in ipairs(truth.series) do
    local by_model = {}
    for _, file in ipairs(prepared) do
      local forecast = file.forecasts[position]
      if forecast then by_model[file.model] = list.extend(by_model[file.model] or {}, { forecast }) end
    end
    local result = Result.new({ data = series.panel }, {})
    for _, model in ipairs(list.keys(by_model)) do
      table.insert(result.forecasts, Forecast.join(by_model[model]):with { model = model })
    end
    if #result.forecasts > 0 then
      table.insert(all, { target = series.target, cells = series.cells, result = result })
    end
  end
  return all
end

return results
