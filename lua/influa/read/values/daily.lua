--- Aggregates daily values into longer time steps.
local ambiguity = require "influa.read.ambiguity"
local cumulative = require "influa.read.values.cumulative"
local kinds = require "influa.data.kinds"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local numbers = require "influa.read.values.numbers"
local tensor = require "influa.tensor"
local words = require "influa.read.words"

local daily = {}

local SHORTEST_SPAN = 11 -- days, over which a weekday must never be reported to count as one without reports
local BUSY_SHARE = 0.8 -- of a line list's days that must have cases, for days without any to show where it ends

--- Makes a value for each step from those of its days: (steps, days in a step, places, columns) to (steps, places,
--- columns).
---@alias influa.Aggregator fun(by_step: influa.Tensor): influa.Tensor

--- Splits consecutive days into steps.
---@param days influa.Tensor (days, places, columns), of a whole number of steps
---@param time influa.Calendar
---@return influa.Tensor (steps, days in a step, places, columns)
function daily.by_step(days, time)
  local length = time:days_per_step() --[[@as integer]]
  return days:reshape { -1, length, days:size(2), days:size(3) }
end

--- Asks for the option `aggregate`, with a guess from the heading and the values.
---@param days influa.Tensor (days, places, columns)
---@param heading string
---@param time influa.Calendar
local function ask_how(days, heading, time)
  local adds_up = names.has(heading, words.OF_RAIN, true) or kinds.are_integers(days)
  local is_additive = adds_up and not names.is_non_additive(heading)
  local candidates = { { aggregate = is_additive and "sum" or "mean" } } ---@type table[]
  local advice = ("say how to make %ss of them with --aggregate sum or mean"):format(time.unit)
  if cumulative.is_likely(days:select(3, 1), heading, true) then
    table.insert(candidates, 1, { cumulative = true })
    advice = advice .. ", or as they only rise, with --cumulative"
  end
  ambiguity.raise { code = "missing_option", finding = "the data are daily", advice = advice, candidates = candidates }
end

--- How many days a complete step has: all of them, or fewer if some weekdays are never reported.
---@param by_step influa.Tensor
---@param time influa.Calendar
---@return integer
local function days_in_complete_step(by_step, time)
  local length = by_step:size(2)
  local is_reported = by_step:known():reshape({ #by_step, length, -1 }):max(3)
  local reported = is_reported:vector():nonzero():integers()
  local weekdays = #is_reported:max(1):nonzero()
  if weekdays == length or #reported == 0 or reported[#reported] - reported[1] < SHORTEST_SPAN then return length end
  local template = "only %d weekdays ever have a value, so those make a complete %s; --min-days sets another number"
  log.warn("weekdays_unreported", template, weekdays, time.unit)
  return weekdays
end

---@param by_step influa.Tensor
---@param least integer days with a value
---@param time influa.Calendar
local function check_completeness(by_step, least, time)
  local days_known = by_step:known():sum(2)
  local most = math.floor(days_known:select(3, 1):max():item())
  if most > 0 and most < least then
    ambiguity.raise {
      code = "incomplete_steps",
      finding = ("no %s has %d days"):format(time.unit, least),
      advice = "say how many days are enough with --min-days",
      candidates = { { min_days = most } },
    }
  end
  local incomplete = #(days_known:gt(0) * days_known:lt(least)):vector():nonzero()
  if incomplete == 0 then return end
  local template = "%s had fewer than %d days, and so no value; --min-days allows fewer"
  log.warn("incomplete_steps", template, time:count(incomplete), least)
end

--- The aggregator that the options ask for. A step with too few days is missing, since its sum would be too low.
---@param days influa.Tensor (days, places, columns)
---@param heading string of the first column
---@param time influa.Calendar
---@param settings influa.ReadSettings
---@return influa.Aggregator
function daily.aggregator(days, heading, time, settings)
  local is_mean = settings.aggregate == "mean"
  if settings.cumulative then
    return function(by_step) return cumulative.daily_increments(by_step) / (is_mean and by_step:size(2) or 1) end
  end
  if not settings.aggregate then ask_how(days, heading, time) end
  if not is_mean and cumulative.is_likely(days:select(3, 1), heading, true) then cumulative.warn(heading, time) end
  local least = settings.min_days or days_in_complete_step(daily.by_step(days, time), time)
  check_completeness(daily.by_step(days, time), least, time)
  return function(by_step)
    local days_known, sums = by_step:known():sum(2), by_step:fill_missing(0):sum(2)
    return tensor.where(
      days_known:ge(least),
      is_mean and sums / days_known or numbers.without_rounding_errors(sums),
      tensor.NAN
    )
  end
end

--- The aggregator for a line list. It has no row for a day without cases, so only a list with cases on most days shows
--- that its first or last step is incomplete.
---@param days influa.Tensor (days, places, 1), the number of cases
---@param time influa.Calendar
---@return influa.Aggregator
function daily.case_counter(days, time)
  local with_cases = days:flatten():sum(2):nonzero():integers()
  local first, last = with_cases[1], with_cases[#with_cases]
  if #with_cases > BUSY_SHARE * (last - first + 1) and (first > 1 or last < #days) then
    log.warn("incomplete_steps", "the list starts or ends within a %s, which may therefore be incomplete", time.unit)
  end
  return function(by_step) return by_step:fill_missing(0):sum(2) end
end

--- The value of the step that ends on each day, for all steps that overlap the days with rows.
---@param days influa.Tensor (days, places, columns)
---@param axis influa.TimeAxis of the steps
---@param aggregate influa.Aggregator
---@param row_days influa.Tensor
---@return influa.Trailing
function daily.trailing(days, axis, aggregate, row_days)
  local length = axis.time:days_per_step() --[[@as integer]]
  local by_last_day = list.map(list.range(1, length), function(days_in_first_step)
    local padded = days:pad(1, length - days_in_first_step, days_in_first_step, tensor.NAN)
    return log.quietly(aggregate, daily.by_step(padded, axis.time))
  end)
  local values = tensor.stack(by_last_day, 2):reshape { -1, days:size(2), days:size(3) }
  local first, last = math.floor(row_days:min():item()), math.floor(row_days:max():item())
  local skipped = first - axis:days().first
  return { first = first, values = values:slice(1, skipped + 1, skipped + last - first + length) }
end

return daily
