--- A panel as the pretrained network sees it: from its last week, or from many past ones at once.
local features = require "influa.models.pretrained.features"
local histories = require "influa.models.pretrained.histories"
local list = require "influa.base.list"
local scale = require "influa.models.pretrained.scale"
local tensor = require "influa.tensor"
local weights = require "influa.models.pretrained.weights"

local views = {}

local CELLS_AT_ONCE = 1000 -- places times origins; more would not stay in the cache

--- Its tensors have a row for each place.
---@class influa.Present
---@field x influa.Tensor
---@field distributions influa.Tensor (places, horizons, 9)
---@field scale influa.LogScale
---@field lift influa.Tensor

---@param stored influa.Weights
---@param panel influa.Panel
---@param horizons integer[]
---@return influa.Present
function views.present(stored, panel, horizons)
  local world, lift = histories.world_of(panel:slice(-histories.WEEKS))
  local history = histories.at(world, { #world.values }, true)
  local oldest = history.values[1]:select(2, 1) -- stands in for a place that has been silent for longer
  local is_silent = 1 - history.values:known():max(1):select(2, 1)
  oldest:assign(tensor.where(is_silent, panel:last_values():maximum(0), oldest))
  local x, own = features.describe(history)
  return { x = x, distributions = weights.distributions(stored, x, horizons), scale = own, lift = lift }
end

--- Quantiles on the network's scale, in the data's units.
---@param present influa.Present
---@param quantiles influa.Tensor (places, horizons, levels)
---@return influa.Tensor
function views.in_data_units(present, quantiles)
  local natural = scale.invert(present.scale, quantiles:permute({ 2, 3, 1 }):unsqueeze(4)):select(4, 1)
  return (natural - present.lift):permute { 3, 1, 2 }
end

--- The inverse of `in_data_units`.
---@param present influa.Present
---@param quantiles influa.Tensor (places, horizons, levels)
---@return influa.Tensor
function views.on_network_scale(present, quantiles)
  local lifted = (quantiles:permute { 2, 3, 1 } + present.lift):maximum(0)
  return scale.forward(present.scale, lifted:unsqueeze(4)):select(4, 1):permute { 3, 1, 2 }
end

--- Its tensors are (origins, places, ...). The network has seen none of these weeks, so its errors are honest ones.
---@class influa.Past
---@field origins integer[] positions in the panel
---@field x influa.Tensor
---@field distributions influa.Tensor (origins, places, horizons, 9)
---@field truth influa.Tensor (origins, places, horizons), on the network's scale; NaN if it is not known yet

---@param stored influa.Weights
---@param panel influa.Panel
---@param origins integer[]
---@param horizons integer[]
---@return influa.Past
function views.past(stored, panel, origins, horizons)
  local world, places = histories.world_of(panel), #panel.locations
  world.values = world.values:to("float32")
  local function by_origin(rows) return rows:reshape({ places, #rows // places, -1 }):transpose(1, 2) end
  local parts = list.map(tensor.new(origins):split(1, math.max(1, CELLS_AT_ONCE // places)), function(some)
    local x, own = features.describe(histories.at(world, some:integers()))
    local truth = scale.forward(own, histories.around(world.values, some:integers(), tensor.new(horizons)))
    local distributions = weights.distributions(stored, x, horizons)
    return { x = by_origin(x), distributions = by_origin(distributions), truth = truth:transpose(1, 3) }
  end)
  local function joined(field) return tensor.concat(list.pluck(parts, field), 1) end
  local distributions = joined("distributions"):reshape { #origins, places, #horizons, -1 }
  return { origins = origins, x = joined("x"), distributions = distributions, truth = joined("truth") }
end

return views
