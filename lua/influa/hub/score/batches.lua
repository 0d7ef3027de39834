--- Turns a submission's forecasts and their truths into the batches that score/ takes.
local bins = require "influa.hub.bins"
local list = require "influa.base.list"
local quantile_scores = require "influa.score.quantiles"
local tasks = require "influa.hub.config.tasks"
local tensor = require "influa.tensor"

local batches = {}

--- One forecast of a submission beside what was observed.
---@class influa.HubObservation
---@field entry influa.HubEntry
---@field ids string[]
---@field values number[] # in the order of the ids
---@field truth number|number[] # the observed value, or for categories each one's share of the outcome

---@class influa.HubBatch: influa.Batch
---@field target string
---@field output_type string

--- Each category's share of the outcome: 1 for the one that occurred, or equal shares if several tie.
---@param ids string[]
---@param occurred string[]
---@return number[]
local function outcome_shares(ids, occurred)
  local position = list.positions(ids)
  local tied = list.distinct(list.map(occurred, function(id) return position[id] or 0 end))
  return list.map(ids, function(_, i) return list.contains(tied, i) and 1 / #tied or 0 end)
end

--- A forecast beside its truth; nil if the truth is not of the kind that its output type forecasts.
---@param entry influa.HubEntry
---@param ids string[]
---@param values number[]
---@param observed number|string[] a value, or the categories that occurred
---@return influa.HubObservation?
function batches.observation(entry, ids, values, observed)
  if type(observed) == "number" then
    if entry.output.type == "pmf" then return nil end
    return { entry = entry, ids = ids, values = values, truth = observed }
  end
  if entry.output.type ~= "pmf" then return nil end
  local ordered_bins = bins.in_order(entry.output.ids)
  if ordered_bins then
    ids = ordered_bins
    values = list.map(ids, function(id) return entry.values[id] or 0 end) -- an optional bin may be absent
  end
  return { entry = entry, ids = ids, values = values, truth = outcome_shares(ids, observed) }
end

--- The fields of a batch that hold some forecasts' values. The median is the point forecast of a distribution.
---@param first influa.HubObservation
---@param values influa.Tensor (forecasts, ids)
---@return table
local function forecast_fields(first, values)
  local output_type = first.entry.output.type
  if output_type == "pmf" then return { probabilities = values, is_ordered = first.entry.target.type ~= "nominal" } end
  if output_type == "sample" then return { samples = values, points = values:quantile({ 0.5 }):select(2, 1) } end
  if output_type ~= "quantile" then return { points = values:select(2, 1) } end
  local levels = tasks.levels(first.ids)
  local median = quantile_scores.position_of(levels, 0.5)
  return { quantiles = values, levels = levels, points = median and values:select(2, median) }
end

--- A text that is the same for the forecasts that fit in one batch.
---@param observation influa.HubObservation
---@return string
local function layout_of(observation)
  local entry, ids = observation.entry, observation.ids
  local columns = entry.output.type == "quantile" and table.concat(ids, " ") or #ids
  return table.concat({ entry.target.id, entry.output.type, columns }, "\0")
end

--- A batch for each target, output type and set of levels.
---@param round influa.HubRound
---@param observations influa.HubObservation[]
---@return influa.HubBatch[]
function batches.of(round, observations)
  local groups = {} ---@type table<string, influa.HubObservation[]>
  for _, observation in ipairs(observations) do
    local layout = layout_of(observation)
    groups[layout] = groups[layout] or {}
    table.insert(groups[layout], observation)
  end
  return list.map(list.keys(groups), function(layout)
    local group = groups[layout]
    return list.merge(forecast_fields(group[1], tensor.new(list.pluck(group, "values"))), {
      target = group[1].entry.target.id,
      output_type = group[1].entry.output.type,
      truth = tensor.new(list.pluck(group, "truth")),
      keys = list.map(group, function(observation) return round.id .. "\0" .. observation.entry.key end),
    })
  end)
end

return batches
