--- Turns dates into days. Where they could be day first or month first, the whole column decides which.
local ambiguity = require "influa.read.ambiguity"
local dates = require "influa.time.dates"
local list = require "influa.base.list"
local months = require "influa.read.time.months"

local date_order = {}

--- The day of a date, or nil when there is no such date.
---@param timestamp influa.Timestamp
---@param order "dmy"|"mdy"
---@return integer?
function date_order.day(timestamp, order)
  if not timestamp.day then return nil end
  if timestamp.kind == "either" and order == "dmy" then
    return dates.day(timestamp.year, timestamp.day, timestamp.number)
  end
  return dates.day(timestamp.year, timestamp.number, timestamp.day)
end

--- The days of those dates that are real, when read in one order.
---@param timestamps influa.Timestamp[]
---@param order "dmy"|"mdy"
---@return integer[]
local function real_days(timestamps, order)
  local days = {}
  for _, timestamp in ipairs(timestamps) do
    local day = date_order.day(timestamp, order)
    if day then table.insert(days, day) end
  end
  return days
end

--- The share of the gaps between distinct days that are one day, or else one week, or else one month.
---@param days integer[]
---@param could_be_monthly boolean
---@return number
local function regularity(days, could_be_monthly)
  local sorted = list.distinct(days)
  table.sort(sorted)
  local daily, weekly, monthly = 0, 0, 0
  for i = 2, #sorted do
    local step = sorted[i] - sorted[i - 1]
    if step == 1 then daily = daily + 1 end
    if step == 7 then weekly = weekly + 1 end
    if could_be_monthly and step >= 28 and step <= 31 then monthly = monthly + 1 end
  end
  return math.max(daily, weekly, monthly) / math.max(1, #sorted - 1)
end

--- Of two readings that are equally regular, the likelier first: first days of months, or else the shorter span.
---@param day_first integer[]
---@param month_first integer[]
---@return string[] orders
local function by_likelihood(day_first, month_first)
  local function span(days)
    if #days > 1 and list.all(days, months.is_first_day) then return 0 end
    local sorted = list.sorted_unique(days)
    return sorted[#sorted] - sorted[1]
  end
  return span(month_first) < span(day_first) and { "mdy", "dmy" } or { "dmy", "mdy" }
end

--- The order that gives more real dates, or else the one that spaces them more evenly.
---@param timestamps influa.Timestamp[]
---@param settings influa.ReadSettings
---@return "dmy"|"mdy"
function date_order.infer(timestamps, settings)
  if list.all(timestamps, function(timestamp) return timestamp.kind ~= "either" end) then return "mdy" end
  local day_first, month_first = real_days(timestamps, "dmy"), real_days(timestamps, "mdy")
  if #day_first > #month_first then return "dmy" end
  if #day_first < #timestamps then return "mdy" end
  local could_be_monthly = settings.step == "month" or not (settings.step or settings.aggregate or settings.count)
  local advantage = regularity(day_first, could_be_monthly) - regularity(month_first, could_be_monthly)
  if advantage > 0 then return "dmy" end
  if advantage < 0 then return "mdy" end
  for i, day in ipairs(day_first) do
    if day ~= month_first[i] then
      local template = "the dates could be day first (%s) or month first (%s)"
      ambiguity.raise {
        code = "ambiguous_date_order",
        finding = template:format(dates.text(day), dates.text(month_first[i])),
        advice = "say which with --date-order dmy or mdy",
        candidates = ambiguity.candidates("date_order", by_likelihood(day_first, month_first)),
      }
    end
  end
  return "mdy"
end

return date_order
