--- Reads a column of release dates. Each release may be whole, or hold only what changed.
local fail = require("influa.base.errors").fail
local grid = require "influa.read.values.grid"
local list = require "influa.base.list"
local tensor = require "influa.tensor"
local times = require "influa.read.time.days"
local weeks = require "influa.time.weeks"

local SATURDAY_TO_WEDNESDAY = 4

--- How often each number from 1 to `size` occurs.
---@param positions influa.Tensor
---@param size integer
---@return influa.Tensor
local function tally(positions, size) return tensor.ones({ #positions }):scatter(1, positions, size) end

--- The day on which each distinct release date came out. No week is reported on the Saturday that it ends: FluSight's
--- older releases are dated so, and came out on the Wednesday.
---@param dates influa.Times of the release column
---@param week_days influa.Tensor the week that each record reports
---@return integer[]
local function days_of_release(dates, week_days)
  local is_dated_by_own_week = tensor.new(dates.days):take(1, dates.codes):eq(week_days)
  local own_week_records = is_dated_by_own_week:scatter(1, dates.codes, #dates.days)
  local days = list.copy(dates.days)
  for i, day in ipairs(dates.days) do
    if own_week_records[i] > 0 and weeks.weekday(day) == "Saturday" then days[i] = day + SATURDAY_TO_WEDNESDAY end
  end
  return days
end

--- The records of each release, oldest first.
---@param dates influa.Times of the release column
---@param week_days influa.Tensor the week that each record reports
---@return { day: integer, records: influa.Tensor }[]
local function group_by_release(dates, week_days)
  local day_of_date = days_of_release(dates, week_days)
  local days = list.distinct(day_of_date)
  table.sort(days)
  local release_of_day = list.positions(days)
  local release_of_date = list.map(day_of_date, function(day) return release_of_day[day] end)
  local release_of_record = tensor.new(release_of_date):take(1, dates.codes)
  local sorted_records = release_of_record:argsort()
  local groups, done = {}, 0
  for i, size in ipairs(tally(release_of_record, #days):integers()) do
    groups[i] = { day = days[i], records = sorted_records:slice(1, done + 1, done + size) }
    done = done + size
  end
  return groups
end

---@param records influa.Records
---@param positions influa.Tensor
---@return influa.Records
local function some_of(records, positions)
  local part = list.merge(records)
  part.rows = records.rows:take(1, positions)
  part.days = records.days:take(1, positions)
  part.places = records.places:take(1, positions)
  part.strata = records.strata and records.strata:take(1, positions)
  return part
end

--- Nil unless some place and week appears in two releases: a column that merely dates each row tells no history.
---@param records influa.Records
---@param column integer of release dates
---@param values influa.Tensor
---@param first integer day
---@param count integer weeks
---@return influa.Releases?
local function read_releases(records, column, values, first, count)
  local sheet, settings = records.sheet, records.settings
  grid.check_size(count, #records.locations)
  local size = count * #records.locations
  local slots = grid.slots(records, first, 7)
  local is_revised = tally(slots, size):max():item() > 1
  if not is_revised and not settings.as_of then return nil end
  local dates = times.read(sheet, { column }, settings)
  if #sheet.rows ~= #records.rows then fail("some rows have no date in column '%s'", sheet.header[column]) end

  local releases, newest = {}, first - 7
  for i, group in ipairs(group_by_release(dates, records.days)) do
    local part, part_values = some_of(records, group.records), values:take(1, group.records)
    local placed = grid.fill(part, { part_values }, first, count, 7):vector()
    local touched = tally(slots:take(1, group.records), size):nonzero()
    local newest_in_part = tensor.where(part_values:known(), part.days, newest):max():item()
    newest = math.max(newest, math.floor(newest_in_part))
    releases[i] = { day = group.day, slots = touched, values = placed:take(1, touched), newest = newest }
  end
  return { first = first, steps = count, locations = records.locations, list = releases }
end

return read_releases
