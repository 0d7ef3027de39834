--- Weeks that restart on 1 January, so that each year's are dated by another weekday.
local dates = require "influa.time.dates"
local list = require "influa.base.list"
local log = require "influa.base.log"
local text = require "influa.base.text"

local END_OF_WEEK_52 = 363 -- in days after 1 January

---@param day integer
---@return integer
local function days_into_year(day)
  local year = dates.civil(day)
  return day - assert(dates.day(year, 1, 1))
end

--- Maps the file's days to consecutive weeks that are dated by the newest one's weekday, and the day or two at a year's
--- end to false. Nil unless the days are the first or last days of weeks that restart on 1 January.
---@param days integer[] distinct and sorted
---@return table<integer, integer|false>?
local function align_january_weeks(days)
  local whole = list.filter(days, function(day) return days_into_year(day) <= END_OF_WEEK_52 end)
  local offset = whole[1] and days_into_year(whole[1]) % 7
  if offset ~= 0 and offset ~= 6 then return nil end
  if not list.all(whole, function(day) return days_into_year(day) % 7 == offset end) then return nil end
  local is_day = list.positions(days)
  local kept = list.filter(days, function(day) -- a long last week may end on 31 December
    local extra = days_into_year(day) - END_OF_WEEK_52
    return extra <= 0 or (offset == 6 and not is_day[day - extra])
  end)
  local aligned, largest_shift = { [kept[#kept]] = kept[#kept] }, 0
  for i = #kept - 1, 1, -1 do
    aligned[kept[i]] = aligned[kept[i + 1]] - 7 * math.max(1, (kept[i + 1] - kept[i] + 3) // 7)
    largest_shift = math.max(largest_shift, math.abs(aligned[kept[i]] - kept[i]))
  end
  for _, day in ipairs(days) do
    aligned[day] = aligned[day] or false
  end
  local template = "the weeks restart on 1 January, so they were put in order on %ss; dates moved by up to %s%s"
  local about_short_weeks = #kept < #days and ", and the short weeks that end a year were left out" or ""
  log.warn(
    "weeks_renumbered",
    template,
    dates.weekday(kept[#kept]),
    text.count(largest_shift, "day"),
    about_short_weeks
  )
  return aligned
end

return align_january_weeks
