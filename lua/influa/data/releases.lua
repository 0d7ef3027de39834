--- Versioned data: what a panel's target looked like at each release.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local tensor = require "influa.tensor"
local weeks = require "influa.data.weeks"

local releases = {}

--- Releases lie on a grid of their own, so that slicing or selecting a panel leaves them alone.
--- A release's `newest` dates the latest week known by then.
---@class influa.Releases
---@field first integer the grid's first day
---@field weeks integer
---@field locations string[]
---@field list { day: integer, slots: influa.Tensor, values: influa.Tensor, newest: integer }[] oldest first

local states = setmetatable({}, { __mode = "k" }) -- the whole grid after a release, while that release lives

--- The grid (weeks, locations) after `count` releases. A value holds until a later release replaces it.
---@param all influa.Releases
---@param count integer
---@return influa.Tensor
function releases.grid(all, count)
  local size, done = all.weeks * #all.locations, count
  while done > 0 and not states[all.list[done]] do done = done - 1 end
  local grid = done > 0 and states[all.list[done]] or tensor.full({ size }, 0 / 0)
  for i = done + 1, count do
    local release = all.list[i]
    local touched = tensor.ones({ #release.slots }):scatter(1, release.slots, size)
    grid = tensor.where(touched, release.values:scatter(1, release.slots, size), grid)
  end
  if size * #all.list < 2e7 then states[all.list[count]] = grid end
  return grid:reshape { all.weeks, #all.locations }
end

--- The panel as it stood on a day, up to its newest week then. It keeps only the releases up to that day.
---@param panel influa.Panel
---@param day integer
---@return influa.Panel
function releases.as_of(panel, day)
  local all = panel.releases or fail("as_of: the data have no column of release dates, such as as_of")
  local known = list.merge(all, { list = list.filter(all.list, function(release) return release.day <= day end) })
  if #known.list == 0 then
    fail("nothing had been released by %s; the first release is of %s", weeks.date(day), weeks.date(all.list[1].day))
  end
  local start, columns = (panel.first - all.first) // 7, list.positions(all.locations)
  local values = panel.values:clone()
  values:select(3, 1):assign(releases.grid(all, #known.list):slice(1, start + 1, start + #panel)
    :take(2, list.map(panel.locations, function(name) return columns[name] end)))
  return panel:with({ values = values, releases = known }):slice(1, weeks.date(known.list[#known.list].newest))
end

--- The first release in which this week was the newest, if there was one.
---@param panel influa.Panel
---@param position integer
---@return integer? day
function releases.first_with(panel, position)
  local release = list.filter(panel.releases.list, function(each) return each.newest == panel:day(position) end)[1]
  return release and release.day
end

return releases
