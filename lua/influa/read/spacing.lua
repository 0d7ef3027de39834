--- Checks that a file's days are weekly or daily, and gives each its week.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

local LONGEST_GAP = 10 * 365

---@param numbers integer[]
---@return integer
local function commonest(numbers)
  local counts, best = {}, numbers[1]
  for _, number in ipairs(numbers) do
    counts[number] = (counts[number] or 0) + 1
    if counts[number] > counts[best] then best = number end
  end
  return best
end

---@param sheet influa.Sheet
---@param times influa.Times
---@param settings { aggregate: string?, calendar: influa.Calendar?, last_day: integer? } `last_day` ends some week
---@return integer[] week_days the day that dates the week of each of `times.days`
---@return boolean daily
local function spacing(sheet, times, settings)
  local position = list.positions(times.days)
  local function place(day)
    return ("line %d: '%s'"):format(sheet:line(times.rows[position[day]]), text.printable(times.texts[position[day]]))
  end
  local sorted, steps = list.keys(position), {}
  for i = 2, #sorted do
    steps[i - 1] = sorted[i] - sorted[i - 1]
    if steps[i - 1] > LONGEST_GAP and (i <= 3 or i >= #sorted - 1) then
      fail("%s lies %d years from the other dates; is it mistyped?",
        place(sorted[i > #sorted / 2 + 1 and i or i - 1]), steps[i - 1] // 365)
    end
  end
  local usual = #steps > 0 and commonest(steps) or 7
  if usual < 7 and (#steps > 2 or usual == 1) then
    if not settings.aggregate then
      fail("the data are daily; say how to make weeks of them with --aggregate sum or mean")
    end
    local a_last_day = settings.last_day or weeks.week_end(0, settings.calendar)
    return list.map(times.days, function(day) return day + (a_last_day - day) % 7 end), true
  end
  if #steps > 1 and math.min(table.unpack(steps, 1, math.min(#steps, 1000))) > 13 then
    fail("the data are %s, but Influa needs weeks or days", usual >= 28 and usual <= 31 and "monthly"
      or usual .. " days apart")
  end
  local weekday = commonest(list.map(sorted, function(day) return day % 7 end))
  for _, day in ipairs(sorted) do
    if day % 7 ~= weekday then
      fail("%s is a %s, but the other weeks are dated by their %s", place(day), weeks.weekday(day),
        weeks.weekday(weekday))
    end
  end
  return times.days, false
end

return spacing
