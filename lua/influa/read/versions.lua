--- Reads a column of release dates. Each release may be whole, or hold only what changed.
local fail = require("influa.base.errors").fail
local grid = require "influa.read.grid"
local list = require "influa.base.list"
local tensor = require "influa.tensor"
local times = require "influa.read.times"
local weeks = require "influa.data.weeks"

--- Nil unless some place and week appears in two releases: a column that merely dates each row tells no history.
---@param records influa.Records
---@param column integer
---@param values influa.Tensor
---@param first integer day
---@param count integer weeks
---@param settings table
---@return influa.Releases?
local function versions(records, column, values, first, count, settings)
  local sheet, places = records.sheet, #records.locations
  grid.check_size(count, places)
  local slots = (records.days - first) / 7 * places + records.places
  if tensor.ones({ #slots }):scatter(1, slots, count * places):max():item() == 1 and not settings.as_of then
    return nil
  end
  local rows = sheet.rows
  local stamps = times.read(sheet, { column }, settings)
  if #sheet.rows ~= #rows then fail("some rows have no date in column '%s'", sheet.header[column]) end
  -- No week is reported on the Saturday that it ends. FluSight's older releases are dated so, and came out on the
  -- Wednesday.
  local same_day = tensor.new(stamps.days):take(1, stamps.codes):eq(records.days):scatter(1, stamps.codes, #stamps.days)
  stamps.days = list.map(stamps.days, function(day, i)
    return same_day[i] > 0 and weeks.weekday(day) == "Saturday" and day + 4 or day
  end)
  local days, newest = tensor.new(stamps.days):take(1, stamps.codes), first - 7
  local order, start, found = days:argsort(), 1, list.keys(list.positions(stamps.days))
  local position = list.positions(found)
  local sizes = tensor.ones({ #days }):scatter(1,
    tensor.new(list.map(stamps.days, function(day) return position[day] end)):take(1, stamps.codes), #found):integers()
  return { first = first, weeks = count, locations = records.locations, list = list.map(found, function(day, i)
    local own = order:slice(1, start, start + sizes[i] - 1)
    start = start + sizes[i]
    local part = list.merge(records, {
      rows = rows:take(1, own), days = records.days:take(1, own), places = records.places:take(1, own),
    })
    local placed = grid.fill(part, { values:take(1, own) }, first, count, 7):reshape { -1 }
    local touched = tensor.ones({ #own }):scatter(1, slots:take(1, own), count * places):nonzero()
    newest = math.max(newest, math.floor(tensor.where(values:take(1, own):known(), part.days, newest):max():item()))
    return { day = day, slots = touched, values = placed:take(1, touched), newest = newest }
  end) }
end

return versions
