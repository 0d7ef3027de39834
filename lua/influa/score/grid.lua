--- A Grid lays a Forecast beside its truth, by origin, location and horizon, so that any part of it can be scored.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local tensor = require "influa.tensor"

---@class influa.ScoringGrid
---@field origins integer[]
---@field locations string[]
---@field horizons integer[]
---@field series_by_id table<string, influa.Series>
---@field tensors table<string, influa.Tensor> points and truth, and perhaps quantiles, scale and sample_rows
---@field levels? number[]
---@field samples? influa.Tensor (any, draws); `sample_rows` has each forecast's row in it, or 0
local Grid = {}
Grid.__index = Grid

local AXES = { "origins", "locations", "horizons" }
local DIM_OF = list.positions(AXES)

--- MASE's scale: each location's mean absolute change from one time step to the next, up to each origin.
---@param forecast influa.Forecast
---@param panel influa.Panel
---@param values influa.Tensor the panel's target, on the scale that is scored
---@return influa.Tensor (origins, locations, horizons)
local function naive_errors(forecast, panel, values)
  local changes = (values - values:shifted(1)):abs()
  local running_means = changes:fill_missing(0):cumsum(1) / changes:known():cumsum(1)
  local steps = panel.time:nearest_step(panel.first, tensor.new(forecast.origins)) + 1
  local position = list.positions(panel.locations)
  local columns = list.map(forecast.locations, function(location) return position[location] or 0 end)
  local at_origins = running_means:take_or_missing(1, steps):take_or_missing(2, columns)
  return at_origins:unsqueeze(3):expand(forecast.values:shape())
end

--- Numbers the forecasts of the last origin, which alone have sample paths, and gives the others 0.
---@param forecast influa.Forecast
---@return influa.Tensor (origins, locations, horizons)
local function sample_rows(forecast)
  local per_origin = #forecast.locations * #forecast.horizons
  local earlier = (#forecast.origins - 1) * per_origin
  return (tensor.range(1, earlier + per_origin) - earlier):maximum(0):reshape(forecast.values:shape())
end

--- A forecast's grid, with what these metrics need.
---@param forecast influa.Forecast
---@param panel influa.Panel
---@param request { metrics: influa.Metric[], truth: influa.Tensor?, scale: string? } the scale is "natural" or "log"
---@return influa.ScoringGrid
function Grid.new(forecast, panel, request)
  ---@param values influa.Tensor
  ---@return influa.Tensor
  local function rescale(values) return request.scale == "log" and (values + 1):log() or values end
  local tensors = {
    points = rescale(forecast.values),
    truth = rescale(request.truth or forecast:truth(panel)),
    quantiles = forecast.quantiles and rescale(forecast.quantiles),
  }
  local samples ---@type influa.Tensor?
  for _, metric in ipairs(request.metrics) do
    if metric.probabilities then
      fail("unsuitable_metric", "%s scores probabilities of categories, which only hub submissions have", metric.name)
    end
    if metric.name == "mase" then tensors.scale = naive_errors(forecast, panel, rescale(panel:target())) end
    if metric.samples and forecast.samples then
      samples = rescale(forecast.samples):reshape { -1, forecast.samples:size(3) }
      tensors.sample_rows = sample_rows(forecast)
    end
  end
  local grid = { tensors = tensors, levels = forecast.levels, samples = samples, series_by_id = {} }
  for _, series in ipairs(forecast.series_info) do
    grid.series_by_id[series.id] = series
  end
  for _, axis in ipairs(AXES) do
    grid[axis] = forecast[axis]
  end
  return setmetatable(grid, Grid)
end

--- The series along its second axis.
---@return influa.Series[]
function Grid:series()
  return list.map(self.locations, function(id) return self.series_by_id[id] end)
end

--- The grid at some positions along one axis.
---@param axis string "origins", "locations" or "horizons"
---@param positions integer[]
---@return influa.ScoringGrid
function Grid:take(axis, positions)
  local part = list.merge(self, { tensors = {} })
  part[axis] = list.map(positions, function(position) return self[axis][position] end)
  for name, values in pairs(self.tensors) do
    part.tensors[name] = values:take(DIM_OF[axis], positions)
  end
  return setmetatable(part, Grid)
end

--- The grids cut down to the origins, locations and horizons that all of them have.
---@param grids influa.ScoringGrid[]
---@return influa.ScoringGrid[]
function Grid.align(grids)
  for _, axis in ipairs(AXES) do
    local positions = list.map(grids, function(grid) return list.positions(grid[axis]) end)
    local shared = list.filter(grids[1][axis], function(item)
      return list.all(positions, function(position) return position[item] end)
    end)
    if #shared == 0 then
      fail("nothing_in_common", "the forecasts have no %s in common, so they cannot be compared", axis)
    end
    grids = list.map(grids, function(grid, i)
      return grid:take(axis, list.map(shared, function(item) return positions[i][item] end))
    end)
  end
  return grids
end

--- 1 where each of some aligned grids has both a forecast and a truth.
---@param grids influa.ScoringGrid[]
---@return influa.Tensor (origins, locations, horizons)
function Grid.scorable(grids)
  local mask = tensor.new(1)
  for _, grid in ipairs(grids) do
    mask = mask * (grid.tensors.points + grid.tensors.truth):known()
  end
  return mask
end

--- The forecasts where a mask is not zero, origin by origin.
---@param mask? influa.Tensor by default, all those that can be scored
---@return influa.Batch
function Grid:batch(mask)
  local rows = (mask or Grid.scorable { self }):vector():nonzero()
  local batch = { levels = self.levels } ---@type any
  for name, values in pairs(self.tensors) do
    local flat = name == "quantiles" and values:reshape { -1, values:size(4) } or values:vector()
    batch[name] = flat:take(1, rows)
  end
  if self.samples and batch.sample_rows:any() then
    batch.samples = self.samples:take(1, batch.sample_rows:take(1, batch.sample_rows:nonzero()))
  end
  batch.sample_rows = nil
  return batch
end

--- The forecasts that can be scored, with the keys by which they are matched to other models' forecasts.
---@return influa.Batch
function Grid:keyed_batch()
  local mask = Grid.scorable { self }
  local is_scorable, keys = mask:totable(), {}
  for o, origin in ipairs(self.origins) do
    for l, location in ipairs(self.locations) do
      for h, horizon in ipairs(self.horizons) do
        if is_scorable[o][l][h] ~= 0 then table.insert(keys, ("%d %d %s"):format(origin, horizon, location)) end
      end
    end
  end
  return list.merge(self:batch(mask), { keys = keys })
end

return Grid
