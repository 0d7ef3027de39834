--- Which series of a panel with strata are related, for the models that learn from many series together.
local Series = require "influa.data.series"
local hierarchy = require "influa.data.hierarchy"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local related = {}

local FEWEST_PEERS = 3

--- The positions of the series, in groups that agree in some keys.
---@param panel influa.Panel
---@param keys string[]
---@return integer[][]
local function grouped_by(panel, keys) return list.pluck(Series.groups(panel.series_info, keys), "positions") end

--- The series of each target. A panel without the key "target" is one group.
---@param panel influa.Panel
---@return integer[][]
function related.by_target(panel) return grouped_by(panel, panel.series_info[1].variable and { Series.TARGET } or {}) end

--- The series of each location: its age groups, diseases or targets.
---@param panel influa.Panel
---@return integer[][]
function related.by_location(panel) return grouped_by(panel, { "location" }) end

--- The series of each stratum: the same age group, disease and target in all locations.
---@param panel influa.Panel
---@return integer[][]
function related.by_stratum(panel) return grouped_by(panel, table.move(panel.keys, 2, #panel.keys, 1, {})) end

--- The groups in which series are one another's "other places": the strata, or with few locations the targets.
---@param panel influa.Panel
---@return integer[][]
function related.peers(panel)
  if #panel:values_of("location") >= FEWEST_PEERS then return related.by_stratum(panel) end
  return related.by_target(panel)
end

--- 1 for each series that counts in a mean over series, and 0 for a total, which would count its parts twice.
--- Without strata, a total counts as one more place, since the pretrained network was trained on such panels.
---@param panel influa.Panel
---@return influa.Tensor (series)
function related.counted(panel)
  local counted = tensor.ones { #panel.locations }
  if #panel.keys == 1 then return counted end
  for total in pairs(hierarchy.parts(panel.series_info)) do
    counted:set(total, 0)
  end
  return counted
end

--- One tensor for all series, from one for each group.
---@param parts influa.Tensor[]
---@param groups integer[][]
---@param dimension integer the one that runs over the series
---@return influa.Tensor
function related.merged(parts, groups, dimension)
  if #parts == 1 then return parts[1] end
  local positions = {}
  for _, group in ipairs(groups) do
    list.extend(positions, group)
  end
  return tensor.concat(parts, dimension):take(dimension, tensor.new(positions):argsort())
end

return related
