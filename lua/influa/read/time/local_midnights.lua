--- Local midnights that were written in UTC. East of Greenwich, and in Britain's summer, they fall on the day before.
local list = require "influa.base.list"
local log = require "influa.base.log"
local months = require "influa.read.time.months"

local HOUR, DAY = 60, 24 * 60
local EARLIEST = 11 * HOUR -- midnight in New Zealand
local EUROPEAN_MIDNIGHTS = { [22 * HOUR] = true, [23 * HOUR] = true }

--- The minutes since midnight in a timestamp, if it is on a full minute and in UTC or no zone.
---@param cell string
---@return integer?
---@return boolean is_utc
local function time_of_day(cell)
  if cell:find("^%d+%-%d+%-%d+$") then return 0, true end -- a midnight is often written as a bare date
  local hour, minute, rest = cell:match("[Tt ](%d%d):(%d%d)(.*)$")
  local zone = rest and rest:match("^[:0.]* ?(.*)$")
  local is_utc = zone == "Z" or zone == "UTC" or zone == "+00:00" or zone == "+0000" or zone == "+00"
  local hours, minutes = math.tointeger(tonumber(hour)), math.tointeger(tonumber(minute))
  if not hours or not minutes or not (is_utc or zone == "") then return nil, false end
  return HOUR * hours + minutes, is_utc
end

--- Whether times of day are such midnights. Daylight saving time shows it by two times that are an hour apart.
--- A single time counts only if it is a European midnight, or an afternoon on the last day of every month.
---@param times_of_day integer[] distinct and sorted
---@param is_utc boolean
---@param days integer[]
---@return boolean
local function are_midnights(times_of_day, is_utc, days)
  if #times_of_day == 1 then
    local time = times_of_day[1]
    local ends_months = time > DAY / 2 and time % (HOUR / 4) == 0 and #days > 1 and list.all(days, months.is_last_day)
    return is_utc and (EUROPEAN_MIDNIGHTS[time] or ends_months)
  end
  if #times_of_day ~= 2 then return false end
  if times_of_day[1] == 0 and times_of_day[2] == DAY - HOUR then return true end
  return is_utc and times_of_day[1] >= EARLIEST and times_of_day[2] - times_of_day[1] == HOUR
end

--- The days of some timestamps, with such midnights on their own day.
---@param days integer[]
---@param texts string[]
---@return integer[]
local function local_days(days, texts)
  if not list.find(texts, function(cell) return cell:find(":", 1, true) end) then return days end
  local times_of_day, are_utc = {}, true
  for i, cell in ipairs(texts) do
    local minutes_into_day, is_utc = time_of_day(cell)
    if not minutes_into_day then return days end
    times_of_day[i] = minutes_into_day
    are_utc = are_utc and is_utc
  end
  if not are_midnights(list.sorted_unique(times_of_day), are_utc, days) then return days end
  log.warn(
    "time_zone_guessed",
    "the times of day were taken for local midnights in UTC, so the late ones count as the next day"
  )
  return list.map(days, function(day, i) return times_of_day[i] >= EARLIEST and day + 1 or day end)
end

return local_days
