--- Forecasts beside their truths, ready to be scored.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local samples = {}

--- Tensors that are (origins, locations, horizons), and for quantiles one more.
---@class influa.Scorable
---@field points influa.Tensor
---@field truth influa.Tensor
---@field scale? influa.Tensor
---@field quantiles? influa.Tensor

--- Each place's mean absolute change from week to week, up to each origin.
---@param forecast influa.Forecast
---@param panel influa.Panel
---@param rescale fun(values: influa.Tensor): influa.Tensor
---@return influa.Tensor (origins, locations, horizons)
local function naive_errors(forecast, panel, rescale)
  local values = rescale(panel:target())
  local changes = (values - values:shifted(1)):abs()
  local so_far = changes:fill_missing(0):cumsum(1) / changes:known():cumsum(1)
  local weeks = ((tensor.new(forecast.origins) - panel.first) / 7):round() + 1
  local position = list.positions(panel.locations)
  local places = list.map(forecast.locations, function(name) return position[name] or 0 end)
  return so_far:take_or_missing(1, weeks):take_or_missing(2, places):unsqueeze(3):expand(forecast.values:shape())
end

--- A forecast's tensors, with those that these scores need.
---@param forecast influa.Forecast
---@param panel influa.Panel
---@param request { names: string[], truth: influa.Tensor?, scale: string? } the scale is "natural" or "log"
---@return influa.Scorable
function samples.scorable(forecast, panel, request)
  ---@param values influa.Tensor
  local function rescale(values)
    if request.scale == "log" then return (values + 1):log() end
    return values
  end
  local scorable = {
    points = rescale(forecast.values),
    truth = rescale(request.truth or forecast:truth(panel)),
    quantiles = forecast.quantiles and rescale(forecast.quantiles),
  }
  if list.contains(request.names, "mase") then scorable.scale = naive_errors(forecast, panel, rescale) end
  return scorable
end

--- A function applied to each of the tensors.
---@param scorable influa.Scorable
---@param change fun(t: influa.Tensor): influa.Tensor
---@return any
function samples.map(scorable, change)
  local changed = {}
  for name, values in pairs(scorable) do
    changed[name] = change(values)
  end
  return changed
end

--- 1 where there is both a forecast and a truth.
---@param scorable influa.Scorable
---@return influa.Tensor
function samples.can_be_scored(scorable) return (scorable.points + scorable.truth):known() end

--- The forecasts where a mask is not zero, as vectors.
---@param scorable influa.Scorable
---@param mask influa.Tensor
---@param levels? number[]
---@return influa.Sample
function samples.flatten(scorable, mask, levels)
  local rows = mask:vector():nonzero()
  local sample = samples.map(scorable, function(values)
    if values:rank() == 4 then return values:reshape({ -1, values:size(4) }):take(1, rows) end
    return values:vector():take(1, rows)
  end)
  sample.levels = levels
  return sample
end

--- The forecasts cut down to the origins, locations and horizons that all of them have.
---@param forecasts influa.Forecast[]
---@return influa.Forecast[]
function samples.on_shared_grid(forecasts)
  local shared = {}
  for _, field in ipairs { "origins", "locations", "horizons" } do
    shared[field] = forecasts[1][field]
    for _, forecast in ipairs(forecasts) do
      local own = list.positions(forecast[field])
      shared[field] = list.filter(shared[field], function(item) return own[item] end)
    end
    if #shared[field] == 0 then fail("the forecasts have no %s in common, so they cannot be compared", field) end
  end
  return list.map(forecasts, function(forecast)
    local cut = list.merge({ model = forecast.model, levels = forecast.levels, time = forecast.time }, shared)
    for _, name in ipairs { "values", "quantiles" } do
      local values = forecast[name]
      if values then
        for dim, field in ipairs { "origins", "locations", "horizons" } do
          local position = list.positions(forecast[field])
          values = values:take(dim, list.map(shared[field], function(item) return position[item] end))
        end
      end
      cut[name] = values
    end
    return setmetatable(cut, getmetatable(forecast))
  end)
end

return samples
