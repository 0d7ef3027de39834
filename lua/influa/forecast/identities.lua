--- Which of a panel's totals are the sums of other series. A hierarchy only says what is a part of what. The latest
--- data say whether the parts are all there, as they are not if some cases have an unknown age.
local Series = require "influa.data.series"
local list = require "influa.base.list"

local identities = {}

local RECENT_STEPS = 12
local TOLERANCE = 0.01 -- the share by which a total may differ from its parts, as it does through late reports

--- A total that is the sum of some series, none of which is such a total itself.
---@class influa.Identity
---@field total integer its position
---@field parts integer[]

--- Totals that have no part in common, such as those of the districts. Term i adds `parts[i]` to `totals[groups[i]]`.
---@class influa.HierarchyLevel
---@field totals integer[]
---@field parts integer[]
---@field groups integer[]

--- A total that is not the sum of its parts.
---@class influa.Mismatch
---@field total integer
---@field share number the parts' sum, as a share of the total

--- For each total, its children by each key: a city has its districts, and also its age groups.
---@param all influa.Series[]
---@param is_usable boolean[]
---@return table<integer, integer[][]>
local function families_of(all, is_usable)
  local key_names, position_of, families = all[1].key_names, {}, {}
  for position, series in ipairs(all) do
    local signature = Series.signature(series.keys, key_names)
    if is_usable[position] then position_of[signature] = position end
  end
  for _, key in ipairs(key_names) do
    local children = {}
    for position, series in ipairs(all) do
      local parent = is_usable[position] and series.parents and series.parents[key]
      local total = parent and position_of[Series.signature(list.merge(series.keys, { [key] = parent }), key_names)]
      if total then
        children[total] = children[total] or {}
        table.insert(children[total], position)
      end
    end
    for total, family in pairs(children) do
      families[total] = list.concat(families[total] or {}, { family })
    end
  end
  return families
end

--- Compares a total with the sum of its children, at the latest time steps at which all of them are known.
--- If there are no such steps, a missing child counts as zero.
---@param values influa.Tensor (time, series)
---@param total integer
---@param children integer[]
---@return influa.Mismatch? mismatch nil if they agree
local function mismatch_of(values, total, children)
  local own, parts = values:select(2, total), values:take(2, children)
  local steps = (own + parts:sum(2)):known():nonzero()
  if #steps == 0 then steps = own:known():nonzero() end
  steps = steps:slice(1, math.max(1, #steps - RECENT_STEPS + 1))
  local observed, summed = own:take(1, steps), parts:take(1, steps):fill_missing(0):sum(2)
  local size, difference = observed:abs():sum():item(), (observed - summed):abs():sum():item()
  if difference <= TOLERANCE * size then return nil end
  return { total = total, share = summed:sum():item() / size }
end

--- Sorts the identities into levels. The first has the totals with the most parts.
---@param found influa.Identity[]
---@return influa.HierarchyLevel[]
local function levels_of(found)
  table.sort(found, function(a, b)
    if #a.parts ~= #b.parts then return #a.parts > #b.parts end
    return a.total < b.total
  end)
  local levels, is_taken = {}, {}
  for _, identity in ipairs(found) do
    local l = 1
    while levels[l] and list.find(identity.parts, function(part) return is_taken[l][part] end) do
      l = l + 1
    end
    levels[l] = levels[l] or { totals = {}, parts = {}, groups = {} }
    is_taken[l] = is_taken[l] or {}
    table.insert(levels[l].totals, identity.total)
    for _, part in ipairs(identity.parts) do
      is_taken[l][part] = true
      table.insert(levels[l].parts, part)
      table.insert(levels[l].groups, #levels[l].totals)
    end
  end
  return levels
end

--- The totals of counts that add up, among the series that have a forecast. A total that does not add up can still be
--- a part of a higher one.
---@param known influa.Panel the data up to the origin
---@param points influa.Tensor (series, horizons)
---@return influa.HierarchyLevel[] levels
---@return influa.Mismatch[] mismatches
function identities.of(known, points)
  if not known.series_info[1].parents then return {}, {} end
  local has_forecast = points:known():min(2):totable()
  local is_usable = list.map(
    known.series_info,
    function(series, s) return has_forecast[s] == 1 and (series.variable or known:variable()).kind == "count" end
  )
  local values, families = known:target():to("float64"), families_of(known.series_info, is_usable)
  local children, mismatches = {}, {}
  for _, total in ipairs(list.keys(families)) do
    local mismatch
    for _, family in ipairs(families[total]) do
      mismatch = mismatch_of(values, total, family)
      if not mismatch then
        children[total] = family
        break
      end
    end
    if mismatch then table.insert(mismatches, mismatch) end
  end
  ---@param position integer
  ---@return integer[]
  local function parts_under(position)
    if not children[position] then return { position } end
    local parts = {}
    for _, child in ipairs(children[position]) do
      list.extend(parts, parts_under(child))
    end
    return parts
  end
  local found = list.map(list.keys(children), function(total) return { total = total, parts = parts_under(total) } end)
  return levels_of(found), mismatches
end

return identities
