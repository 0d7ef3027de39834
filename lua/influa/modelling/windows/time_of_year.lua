--- Encodes the time of year and the weekday of some days, for features and for a learner's extra inputs.
local Calendar = require "influa.time.calendar"
local dates = require "influa.time.dates"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local time_of_year = {}

time_of_year.MOST_WEEKS = math.ceil(Calendar.WEEKLY:per_year())

local WEEKDAYS = list.positions { "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday" }

--- Computes a function of the date once for each time step, since overlapping windows repeat their dates many times.
---@param time influa.Calendar
---@param days influa.Tensor (examples, steps, ...)
---@param compute fun(distinct: influa.Tensor): influa.Tensor (days) -> (days, channels)
---@return influa.Tensor (examples, steps, channels)
local function once_per_step(time, days, compute)
  local first, last = math.floor(days:min():item()), math.floor(days:max():item())
  local values = compute(time:shift(tensor.new(first), tensor.range(0, time:steps_between(first, last))))
  local rows = time:steps_between(first, days:vector()) + 1
  return values:take(1, rows):reshape { #days, days:size(2), -1 }
end

--- The sines and then the cosines of the year's first harmonics: (examples, steps, 2 * harmonics).
---@param time influa.Calendar
---@param days influa.Tensor (examples, steps, ...)
---@param harmonics integer
---@return influa.Tensor
function time_of_year.sinusoids(time, days, harmonics)
  return once_per_step(time, days, function(distinct)
    local angles = distinct:unsqueeze(2) * (2 * math.pi / dates.DAYS_IN_YEAR) * tensor.range(1, harmonics)
    return tensor.concat({ angles:sin(), angles:cos() }, 2)
  end)
end

--- The number of the week that holds each day, whatever the length of a step: (examples, steps, 1).
---@param time influa.Calendar
---@param days influa.Tensor (examples, steps, ...)
---@return influa.Tensor
function time_of_year.week_numbers(time, days)
  local weekly = time:with { unit = "week" }
  return once_per_step(time, days, function(distinct)
    local numbers = list.map(distinct:integers(), function(day)
      local _, number = weekly:number(day)
      return number
    end)
    return tensor.new(numbers):unsqueeze(2)
  end)
end

--- The day of the week, from 1 for Monday to 7 for Sunday: (examples, steps, 1).
---@param time influa.Calendar
---@param days influa.Tensor (examples, steps, ...)
---@return influa.Tensor
function time_of_year.weekdays(time, days)
  return once_per_step(time, days, function(distinct)
    return tensor.new(list.map(distinct:integers(), function(day) return WEEKDAYS[dates.weekday(day)] end)):unsqueeze(2)
  end)
end

--- The sine and cosine of the time of week, and 1 at weekends: (examples, steps, 3). Over a window of a week or more,
--- a linear model can make any weekday pattern of them.
---@param time influa.Calendar
---@param days influa.Tensor (examples, steps, ...)
---@return influa.Tensor
function time_of_year.weekday_channels(time, days)
  local weekdays = time_of_year.weekdays(time, days)
  local angles = weekdays * (2 * math.pi / WEEKDAYS.Sunday)
  return tensor.concat({ angles:sin(), angles:cos(), weekdays:ge(WEEKDAYS.Saturday) }, 3)
end

return time_of_year
