--- Gregorian dates. A day is an integer counted from 1970-01-01.
local dates = {
  DAYS_IN_YEAR = 365.2425, -- on average
  WEEKDAY_OF_DAY_ZERO = 4, -- a Thursday
}

local DAYS_BEFORE_1970, DAYS_IN_400_YEARS = 719468, 146097
local SECONDS_IN_DAY = 86400
---@type table<integer, string>
local WEEKDAYS = { [0] = "Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday" }

--- The first day of a month. Years are counted from March here, which puts the leap day last.
---@param year integer
---@param month integer 1 to 13
---@return integer
function dates.first_of(year, month)
  if month <= 2 then
    year = year - 1
    month = month + 12
  end
  local leap_days = year // 4 - year // 100 + year // 400
  local days_since_march = (153 * (month - 3) + 2) // 5 -- any five months from March on have 153 days
  return 365 * year + leap_days + days_since_march - DAYS_BEFORE_1970
end

--- The day of a calendar date, or nil when there is no such date.
---@param year integer
---@param month integer
---@param day_of_month integer
---@return integer?
function dates.day(year, month, day_of_month)
  if month < 1 or month > 12 or day_of_month < 1 then return nil end
  local day = dates.first_of(year, month) + day_of_month - 1
  if day >= dates.first_of(year, month + 1) then return nil end
  return day
end

--- The calendar date of a day.
---@param day integer
---@return integer year
---@return integer month
---@return integer day_of_month
function dates.civil(day)
  local year = 1971 + day * 400 // DAYS_IN_400_YEARS -- never too early
  while dates.first_of(year, 1) > day do
    year = year - 1
  end
  local month = math.min(12, (day - dates.first_of(year, 1)) // 28 + 1)
  while dates.first_of(year, month) > day do
    month = month - 1
  end
  return year, month, day - dates.first_of(year, month) + 1
end

--- A day as text: "2024-01-06".
---@param day integer
---@return string
function dates.text(day) return ("%04d-%02d-%02d"):format(dates.civil(day)) end

--- The name of a day's weekday: "Saturday".
---@param day integer
---@return string
function dates.weekday(day) return WEEKDAYS[(day + dates.WEEKDAY_OF_DAY_ZERO) % 7] end

--- The day of a date that is written like "2024-01-06", or nil when the text is no such date.
---@param written string
---@return integer?
function dates.from_text(written)
  local year, month, day_of_month = written:match("^(%d%d%d%d)%-(%d%d)%-(%d%d)$")
  if not year then return nil end
  return dates.day(dates.integer(year), dates.integer(month), dates.integer(day_of_month))
end

--- The number that some digits spell.
---@param digits string?
---@return integer
function dates.integer(digits)
  return tonumber(digits) --[[@as integer]]
end

--- The present day, in UTC.
---@return integer
function dates.today() return os.time() // SECONDS_IN_DAY end

return dates
