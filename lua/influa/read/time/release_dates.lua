--- Reads a column of release dates.
local dates = require "influa.time.dates"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local tensor = require "influa.tensor"
local times = require "influa.read.time.days"

local SATURDAY_TO_WEDNESDAY = 4

--- The day on which each record was released. No week is reported on the Saturday that ends it: FluSight's older
--- releases are dated so, and came out on the next Wednesday.
---@param records influa.Records
---@param column integer
---@param time influa.Calendar of the rows
---@return influa.Tensor
local function release_days(records, column, time)
  local sheet = records.sheet:copy()
  local found = times.read(sheet, { column }, records.settings)
  if #sheet.rows ~= #records.rows then
    fail("bad_date", "some rows have no date in column '%s'", sheet.header[column])
  end
  local as_written = tensor.new(found.days):take(1, found.codes)
  if time.unit ~= "week" then return as_written end
  local records_of_own_date = as_written:eq(records.days):scatter(1, found.codes, #found.days)
  local days = list.map(found.days, function(day, i)
    local is_dated_by_its_week = records_of_own_date[i] > 0 and dates.weekday(day) == "Saturday"
    return is_dated_by_its_week and day + SATURDAY_TO_WEDNESDAY or day
  end)
  return tensor.new(days):take(1, found.codes)
end

return release_days
