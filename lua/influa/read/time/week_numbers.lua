--- The days of numbered weeks: by the calendar that fits them, or if none does, by the file's own years.
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local weeks = require "influa.time.weeks"
local words = require "influa.read.words"

local week_numbers = {}

local OTHER_CALENDAR = { mmwr = "iso", iso = "mmwr" }

--- The calendar that a heading names.
---@param headings string[]
---@return influa.WeekSystem?
function week_numbers.named_calendar(headings)
  local heading = table.concat(headings, " ")
  local key = names.key(heading)
  if names.has(heading, words.OF_MMWR) or key:find("mmwr") then return "mmwr" end
  if names.has(heading, words.OF_ISO) or key:find("isoweek") then return "iso" end
  return nil
end

--- Whether every week's number occurs in its year.
---@param parsed influa.Timestamp[]
---@param calendar influa.WeekSystem
---@return boolean
function week_numbers.fit(parsed, calendar)
  return list.all(parsed, function(timestamp) return timestamp.number <= weeks.in_year(timestamp.year, calendar) end)
end

--- Which weeks each year has.
---@param parsed influa.Timestamp[]
---@return table<integer, table<integer, boolean?>?>
local function weeks_by_year(parsed)
  local by_year = {}
  for _, timestamp in ipairs(parsed) do
    by_year[timestamp.year] = by_year[timestamp.year] or {}
    by_year[timestamp.year][timestamp.number] = true
  end
  return by_year
end

--- How many of a calendar's weeks 53 would be missing between a week 52 and a week 1.
---@param parsed influa.Timestamp[]
---@param calendar influa.WeekSystem
---@return integer
local function count_gaps(parsed, calendar)
  local by_year, gaps = weeks_by_year(parsed), 0
  for year, has in pairs(by_year) do
    local skips_week_53 = has[52] and not has[53] and (by_year[year + 1] or {})[1]
    if skips_week_53 and weeks.in_year(year, calendar) == 53 then gaps = gaps + 1 end
  end
  return gaps
end

--- The calendar that has all the weeks and leaves fewer gaps. Without such evidence it is the one that the heading
--- names, or ISO for ISO's notation, or else MMWR.
---@param parsed influa.Timestamp[]
---@param named? influa.WeekSystem
---@return influa.WeekSystem
---@return string? reason if the weeks themselves show it
function week_numbers.calendar(parsed, named)
  local usual = named or (parsed[1].iso and "iso" or "mmwr")
  local other = OTHER_CALENDAR[usual]
  if not week_numbers.fit(parsed, other) then return usual end
  if not week_numbers.fit(parsed, usual) then return other, "only they have its weeks 53" end
  if not named and count_gaps(parsed, other) < count_gaps(parsed, usual) then return other, "they leave no gap" end
  return usual
end

--- The end of each year's week 1, if the years are as long as the file has them and the last is as the calendar has it.
--- Nil if that differs by more than a week from the calendar.
---@param by_year table<integer, table<integer, boolean?>?>
---@param calendar influa.WeekSystem
---@return table<integer, integer>?
local function first_weeks_in_file(by_year, calendar)
  local years = list.keys(by_year)
  local last = years[#years]
  local first_weeks = { [last] = weeks.last_day(last, 1, calendar) }
  if assert(by_year[last])[53] then first_weeks[last] = weeks.last_day(last + 1, 1, calendar) - 7 * 53 end
  for year = last - 1, years[1], -1 do
    local has = by_year[year] or {}
    local length = weeks.in_year(year, calendar)
    if has[52] or has[53] then length = has[53] and 53 or 52 end
    first_weeks[year] = first_weeks[year + 1] - 7 * length
    if math.abs(first_weeks[year] - weeks.last_day(year, 1, calendar)) > 7 then return nil end
  end
  return first_weeks
end

--- The days of weeks that no calendar has. An agency's own week 53 takes its place in the sequence. Where there is one
--- nearly every year, it is the day or two that are left when weeks restart on 1 January, and gets no day.
---@param parsed influa.Timestamp[] none numbered above 53
---@param calendar influa.WeekSystem
---@return (integer|false)[]
function week_numbers.in_file_order(parsed, calendar)
  local function is_extra(timestamp) return timestamp.number > weeks.in_year(timestamp.year, calendar) end
  local first_weeks, year =
    first_weeks_in_file(weeks_by_year(parsed), calendar), assert(list.find(parsed, is_extra)).year
  if first_weeks then
    log.warn(
      "weeks_renumbered",
      "no calendar has all of the file's weeks 53, as that of %d, so the weeks were put in order",
      year
    )
    return list.map(parsed, function(timestamp) return first_weeks[timestamp.year] + 7 * (timestamp.number - 1) end)
  end
  log.warn(
    "weeks_dropped",
    "too many years have a week 53 for it to be a complete week, so it was left out where the calendar has none"
  )
  return list.map(
    parsed,
    function(timestamp) return not is_extra(timestamp) and weeks.last_day(timestamp.year, timestamp.number, calendar) end
  )
end

return week_numbers
