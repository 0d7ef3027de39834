--- Versioned data: what a panel's target looked like at each release.
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local releases = {}

---@class influa.Release
---@field day integer when it came out
---@field newest integer dates the latest week that was known by then
---@field slots influa.Tensor the cells of the grid that it set, ascending
---@field values influa.Tensor

--- Releases lie on a grid of their own, weeks by locations, which may be larger than their panel.
---@class influa.Releases
---@field first integer the grid's first day
---@field weeks integer
---@field locations (string|false)[] false for a column that no place uses any more
---@field list influa.Release[] oldest first

local MOST_CACHED_CELLS = 2e7
local grids = setmetatable({}, { __mode = "k" }) -- the whole grid after a release, while that release lives

--- The grid (weeks, locations) after `count` releases. A value holds until a later release replaces it.
---@param all influa.Releases
---@param count integer
---@return influa.Tensor
function releases.grid(all, count)
  local size, done = all.weeks * #all.locations, count
  while done > 0 and not grids[all.list[done]] do done = done - 1 end
  local grid = done > 0 and grids[all.list[done]] or tensor.full({ size }, tensor.NAN)
  for i = done + 1, count do
    local release = all.list[i]
    local touched = tensor.ones({ #release.slots }):scatter(1, release.slots, size)
    grid = tensor.where(touched, release.values:scatter(1, release.slots, size), grid)
  end
  if size * #all.list < MOST_CACHED_CELLS then grids[all.list[count]] = grid end
  return grid:reshape { all.weeks, #all.locations }
end

--- Whether the grid has all of a panel's weeks and places.
---@param all influa.Releases
---@param panel influa.Panel
---@return boolean
local function covers(all, panel)
  local days_in, columns = panel.first - all.first, list.positions(all.locations)
  local has_weeks = days_in >= 0 and days_in % 7 == 0 and days_in // 7 + #panel.values <= all.weeks
  return has_weeks and list.all(panel.locations, function(name) return columns[name] end)
end

--- The target in a panel's weeks and places, after `count` releases.
---@param all influa.Releases
---@param count integer
---@param panel influa.Panel
---@return influa.Tensor (weeks, locations)
function releases.target(all, count, panel)
  local skipped, columns = (panel.first - all.first) // 7, list.positions(all.locations)
  local rows = releases.grid(all, count):slice(1, skipped + 1, skipped + #panel.values)
  return rows:take(2, list.map(panel.locations, function(name) return columns[name] end))
end

--- 1 where two tensors differ. A missing value equals another.
---@param a influa.Tensor
---@param b influa.Tensor
---@return influa.Tensor
local function differences(a, b) return a:ne(b) * a:known():maximum(b:known()) end

--- Whether the releases end in the panel's own values.
---@param all influa.Releases
---@param panel influa.Panel
---@return boolean
function releases.agree(all, panel)
  if #all.list == 0 or not covers(all, panel) then return false end
  return not differences(releases.target(all, #all.list, panel), panel.values:select(3, 1)):any()
end

--- The releases that had come out by a day.
---@param all influa.Releases
---@param day integer
---@return influa.Releases
function releases.out_by(all, day)
  return list.merge(all, { list = list.filter(all.list, function(release) return release.day <= day end) })
end

--- The releases without what they say of weeks after a day.
---@param all influa.Releases
---@param day integer
---@return influa.Releases
function releases.through(all, day)
  local last_slot = ((day - all.first) // 7 + 1) * #all.locations
  local is_changed = false -- once one is, so is the grid after each later one
  local trimmed = list.map(all.list, function(release)
    is_changed = is_changed or (#release.slots > 0 and release.slots[-1] > last_slot)
    if not is_changed then return release end
    local kept = release.slots:le(last_slot):nonzero()
    return list.merge(release, { slots = release.slots:take(1, kept), values = release.values:take(1, kept) })
  end)
  return list.merge(all, { list = trimmed })
end

--- The releases under their places' new names.
---@param all influa.Releases
---@param old string[]
---@param new string[]
---@return influa.Releases
function releases.renamed(all, old, new)
  local position = list.positions(old)
  local names = list.map(all.locations, function(name) return new[position[name]] or false end)
  return list.merge(all, { locations = names })
end

--- Releases on the same days, of another target.
---@param all influa.Releases
---@param first integer the day that dates the new target's first week
---@param locations string[]
---@param target_after fun(count: integer): influa.Tensor (weeks, locations), after that many releases
---@return influa.Releases
function releases.rebuilt(all, first, locations, target_after)
  local before = tensor.new(tensor.NAN)
  local rebuilt = list.map(all.list, function(release, count)
    local now = target_after(count):vector()
    local slots = differences(now, before):nonzero()
    before = now
    return { day = release.day, newest = release.newest, slots = slots, values = now:take(1, slots) }
  end)
  return { first = first, weeks = #before // #locations, locations = locations, list = rebuilt }
end

--- The first release that reached a week.
---@param all influa.Releases
---@param day integer dates the week
---@return influa.Release?
function releases.first_reaching(all, day)
  return list.find(all.list, function(release) return release.newest >= day end)
end

--- Each week of a panel's target as it stood in the first release that reached it.
---@param all influa.Releases
---@param panel influa.Panel
---@return influa.Tensor (weeks, locations)
function releases.as_first_reported(all, panel)
  local days = panel:days():unsqueeze(2)
  local values, reached = tensor.full({ #days, #panel.locations }, tensor.NAN), -math.huge
  for count, release in ipairs(all.list) do
    local is_new = days:gt(reached) * days:le(release.newest)
    values = tensor.where(is_new, releases.target(all, count, panel), values)
    reached = release.newest
  end
  return values
end

return releases
