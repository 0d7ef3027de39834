--- Weeks that restart on 1 January, so that each year's are dated by another weekday.
local list = require "influa.base.list"
local log = require "influa.base.log"
local text = require "influa.base.text"
local weeks = require "influa.time.weeks"

local LAST_WHOLE_WEEK = 363 -- the days from 1 January to the end of the 52nd week

---@param day integer
---@return integer
local function days_into_year(day)
  local year = weeks.civil(day)
  return day - assert(weeks.day(year, 1, 1))
end

--- Consecutive weeks on the newest one's weekday, by the file's own days; false for the day or two at a year's end.
--- Nil unless the days are such weeks' first or last.
---@param days integer[] distinct and sorted
---@return table<integer, integer|false>?
local function in_order(days)
  local whole = list.filter(days, function(day) return days_into_year(day) <= LAST_WHOLE_WEEK end)
  local offset = whole[1] and days_into_year(whole[1]) % 7
  if offset ~= 0 and offset ~= 6 then return nil end
  if not list.all(whole, function(day) return days_into_year(day) % 7 == offset end) then return nil end
  local is_day = list.positions(days)
  local kept = list.filter(days, function(day) -- a long last week may end on 31 December
    local extra = days_into_year(day) - LAST_WHOLE_WEEK
    return extra <= 0 or (offset == 6 and not is_day[day - extra])
  end)
  local ordered, furthest = { [kept[#kept]] = kept[#kept] }, 0
  for i = #kept - 1, 1, -1 do
    ordered[kept[i]] = ordered[kept[i + 1]] - 7 * math.max(1, (kept[i + 1] - kept[i] + 3) // 7)
    furthest = math.max(furthest, math.abs(ordered[kept[i]] - kept[i]))
  end
  for _, day in ipairs(days) do
    ordered[day] = ordered[day] or false
  end
  local template = "the weeks restart on 1 January, so they were put in order on %ss; dates moved by up to %s%s"
  local stubs = #kept < #days and ", and the short weeks that end a year were left out" or ""
  log.warn(template, weeks.weekday(kept[#kept]), text.count(furthest, "day"), stubs)
  return ordered
end

return in_order
