--- Parquet's dates and timestamps, and pandas' periods, as the text that the date reader takes.
local CONVERTED = require("influa.read.parquet.format").CONVERTED
local dates = require "influa.time.dates"
local offsets_of = require "influa.read.parquet.zones"

local times = {}

local TICKS_IN_SECOND = { milliseconds = 1000, microseconds = 1000000, nanoseconds = 1000000000 }
local SECONDS_IN_DAY, JULIAN_DAY_ZERO = 86400, 2440588
local FURTHEST_DAY = 3000000 -- after the year 9999
local NAMES_OF_UTC = { UTC = true, utc = true, ["Etc/UTC"] = true, Z = true, ["+00:00"] = true }
--- The day on which pandas' week 0 ends, by the weekday that ends a week.
---@type table<string, integer?>
local END_OF_WEEK_ZERO = { SUN = -4, MON = -3, TUE = -2, WED = -1, THU = 0, FRI = 1, SAT = 2 }

--- Empty for a day beyond any calendar, such as a database's "infinity".
---@param day integer
---@return string
function times.day_text(day)
  if day < -FURTHEST_DAY or day > FURTHEST_DAY then return "" end
  return dates.text(day)
end

--- A date, with its time of day unless that is midnight.
---@param seconds integer since 1970
---@param suffix string
---@return string
local function time_text(seconds, suffix)
  local date = times.day_text(seconds // SECONDS_IN_DAY)
  local time = seconds % SECONDS_IN_DAY
  if time == 0 or date == "" then return date end
  return ("%sT%02d:%02d:%02d%s"):format(date, time // 3600, time // 60 % 60, time % 60, suffix)
end

--- Writes instants as a zone's clocks show them. UTC is marked, since writers also use it when they know no zone.
---@param zone? string
---@return fun(seconds: integer): string
local function instant_formatter(zone)
  if not zone or NAMES_OF_UTC[zone] then
    return function(seconds) return time_text(seconds, "Z") end
  end
  local offset_at = offsets_of(zone)
  return function(seconds) return time_text(seconds + offset_at(seconds), "") end
end

--- For the older timestamps of 12 bytes, which Spark writes.
---@param zone? string
---@return fun(bytes: string): string
function times.int96_formatter(zone)
  local instant_text = instant_formatter(zone)
  return function(bytes)
    local nanoseconds, julian_day = ("<i8i4"):unpack(bytes)
    return instant_text((julian_day - JULIAN_DAY_ZERO) * SECONDS_IN_DAY + nanoseconds // TICKS_IN_SECOND.nanoseconds)
  end
end

---@param element table of the schema
---@return integer? ticks in a second, if the column holds timestamps
local function ticks_of(element)
  local timestamp = element.logical and element.logical.timestamp
  for unit, ticks in pairs(TICKS_IN_SECOND) do
    if timestamp and timestamp.unit and timestamp.unit[unit] then return ticks end
    if not timestamp and element.converted and element.converted == CONVERTED[unit] then return ticks end
  end
  return nil
end

--- Nil unless a column holds timestamps.
---@param element table of the schema
---@param zone? string
---@return (fun(count: integer): string)?
function times.timestamp_formatter(element, zone)
  local ticks = ticks_of(element)
  if not ticks then return nil end
  local timestamp = element.logical and element.logical.timestamp
  if timestamp and not timestamp.is_utc then -- they are already the readings of a local clock
    return function(count) return time_text(count // ticks, "") end
  end
  local instant_text = instant_formatter(zone)
  return function(count) return instant_text(count // ticks) end
end

---@param ordinal integer months since the start of 1970
---@return string
local function month_text(ordinal)
  if ordinal < -FURTHEST_DAY or ordinal > FURTHEST_DAY then return "" end
  return times.day_text(dates.first_of(1970 + ordinal // 12, ordinal % 12 + 1))
end

--- A week is dated by its last day. One that ends on a Sunday is dated by its Monday, since a Sunday would be taken
--- for the start of an MMWR week.
---@param weekday string
---@return (fun(ordinal: integer): string)?
local function week_formatter(weekday)
  local day_zero = END_OF_WEEK_ZERO[weekday]
  if not day_zero then return nil end
  if weekday == "SUN" then day_zero = day_zero - 6 end
  return function(ordinal) return times.day_text(day_zero + 7 * ordinal) end
end

--- A period is stored as its number since 1970. Nil unless the periods are days, weeks or months.
---@param frequency string such as "D", "W-SAT" or "M"
---@return (fun(ordinal: integer): string)?
function times.period_formatter(frequency)
  if frequency:find("^%d*D$") then return times.day_text end
  if frequency:find("^ME?$") then return month_text end
  return week_formatter(frequency:match("^W%-(%u+)$") or "")
end

return times
