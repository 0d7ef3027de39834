--- Lays a sheet's values out by week: weeks x places x columns.
local daily = require "influa.read.values.daily"
local fail = require("influa.base.errors").fail
local grid = require "influa.read.values.grid"
local log = require "influa.base.log"
local names = require "influa.read.names"
local read_columns = require "influa.read.values.columns"
local read_releases = require "influa.read.values.versions"
local releases = require "influa.data.releases"
local running_totals = require "influa.read.values.running_totals"

---@class influa.Layout
---@field values influa.Tensor (weeks, places, value columns)
---@field releases? influa.Releases
---@field read? influa.ValueColumns

--- The number of rows in each week and place.
---@param records influa.Records
---@param dating influa.Dating
---@return influa.Layout
local function counted(records, dating)
  if not dating.daily then return { values = grid.count(records, dating.first, dating.count, 7) } end
  return { values = daily.count(grid.count(records, dating.first - 6, 7 * dating.count, 1)) }
end

---@param records influa.Records
---@param dating influa.Dating
---@param vectors influa.Tensor[]
---@param heading string
---@return influa.Tensor
local function from_days(records, dating, vectors, heading)
  local settings = records.settings
  local days = grid.fill(records, vectors, dating.first - 6, 7 * dating.count, 1)
  if not settings.cumulative then return daily.aggregate(days, heading, settings) end
  return running_totals.of_days(days) / (settings.aggregate == "mean" and 7 or 1)
end

--- Releases of running totals, as releases of what each week added.
---@param history influa.Releases
---@param locations string[]
---@return influa.Releases
local function differenced(history, locations)
  return releases.rebuilt(
    history,
    history.first,
    locations,
    function(count) return running_totals.of_weeks(releases.grid(history, count)) end
  )
end

---@param records influa.Records
---@param dating influa.Dating
---@param vectors influa.Tensor[]
---@param heading string
---@return influa.Layout
local function from_weeks(records, dating, vectors, heading)
  local settings, release = records.settings, records.roles.release
  local history = release and #vectors == 1 and read_releases(records, release, vectors[1], dating.first, dating.count)
  if history then
    if settings.cumulative then history = differenced(history, records.locations) end
    return { values = releases.grid(history, #history.list), releases = history }
  end
  local values = grid.fill(records, vectors, dating.first, dating.count, 7)
  if settings.cumulative then return { values = running_totals.of_weeks(values) } end
  if running_totals.are_likely(values:select(3, 1), heading, false) then running_totals.warn(heading) end
  return { values = values }
end

---@param records influa.Records
---@param dating influa.Dating
---@return influa.Layout
local function lay_out(records, dating)
  local settings, columns = records.settings, records.roles.values
  if settings.count and settings.cumulative then
    fail("rows that are counted are no running totals; give one option")
  end
  if settings.count then return counted(records, dating) end
  local read, heading = read_columns(records.sheet, columns, settings), records.sheet.header[columns[1]]
  if settings.sum_over and names.is_level(heading) then
    log.warn("'%s' is summed over strata, though rates and percentages do not add up", heading)
  end
  local layout ---@type influa.Layout
  if dating.daily then
    layout = { values = from_days(records, dating, read.vectors, heading) }
  else
    layout = from_weeks(records, dating, read.vectors, heading)
  end
  layout.read = read
  return layout
end

return lay_out
