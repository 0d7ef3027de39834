--- Turns cumulative totals into the increment of each time step.
local log = require "influa.base.log"
local names = require "influa.read.names"
local numbers = require "influa.read.values.numbers"
local tensor = require "influa.tensor"
local weekdays = require "influa.read.time.weekdays"
local words = require "influa.read.words"

local cumulative = {}

local MOST_PLACES_SAMPLED = 200
local FEWEST_RISES = { [true] = 12, [false] = 40 } -- of days, or of longer steps: an epidemic can rise for months
local RESET_SHARE = 0.5 -- a total that falls below this share of the last has been reset
local FIRST_STEPS, MOST_GROWTH = 7, 2

--- Each step's value, or else the last before it.
---@param values influa.Tensor (steps, series)
---@return influa.Tensor
local function forward_filled(values)
  local filled, distance = values, 1
  while distance < #values do -- each pass doubles how far a value has been carried
    filled = filled:fill_missing(filled:shifted(distance))
    distance = 2 * distance
  end
  return filled
end

--- Whether values look like cumulative totals: they hardly ever fall, and either rise often or are headed so.
---@param values influa.Tensor (steps, places)
---@param heading string
---@param are_days boolean
---@return boolean
function cumulative.is_likely(values, heading, are_days)
  if #values < 2 then return false end
  local sampled = values:slice(2, 1, math.min(values:size(2), MOST_PLACES_SAMPLED))
  local changes = sampled:slice(1, 2) - sampled:slice(1, 1, -2)
  local rises, falls = changes:gt(0):sum(1):max():item(), changes:lt(0):sum():item()
  local hardly_falls = falls <= 0.02 * changes:gt(0):sum():item()
  if names.has(heading, words.OF_CUMULATIVE, true) then
    return rises > 0 and falls <= 0.2 * changes:gt(0):sum():item()
  end
  return hardly_falls and rises >= FEWEST_RISES[are_days] and not names.is_non_additive(heading)
end

---@param heading string
---@param time influa.Calendar
function cumulative.warn(heading, time)
  local template = "'%s' only rises, as cumulative totals do; --cumulative gives what each %s added"
  log.warn("looks_cumulative", template, heading, time.unit)
end

--- Whether each series starts from zero: its first total is no more than a step or two would add.
---@param totals influa.Tensor (steps, series)
---@return influa.Tensor starts (steps, series), 1 at the first value of such a series
local function starts_from_zero(totals)
  local order = totals:known():cumsum(1)
  local early_changes = (totals - forward_filled(totals):shifted(1)):fill_missing(0) * order:le(FIRST_STEPS + 1)
  return totals:known() * order:eq(1) * totals:le(MOST_GROWTH * early_changes:max(1))
end

--- The differences of totals, where a total that has been reset counts from 0.
---@param totals influa.Tensor (steps, series)
---@param is_first influa.Tensor 1 where a first total is itself an increment
---@return influa.Tensor
local function differences(totals, is_first)
  local resets = totals:lt(RESET_SHARE * forward_filled(totals):shifted(1))
  if resets:any() then
    log.warn("total_reset", "where a cumulative total falls by half or more, it was taken to have been reset")
  end
  local added = tensor.where(resets + is_first, totals, totals - totals:shifted(1))
  return numbers.without_rounding_errors(added)
end

--- What each time step added to its totals.
---@param totals influa.Tensor (steps, ...)
---@return influa.Tensor
function cumulative.increments(totals)
  local flat = totals:reshape { #totals, -1 }
  return differences(flat, starts_from_zero(flat)):reshape(totals:shape())
end

--- The same from daily totals. A step's total is that of its last day whose weekday the file ever reports.
---@param days influa.Tensor (days, places, columns)
---@param axis influa.TimeAxis of the steps
---@param per_day boolean whether each increment is divided by the length of its step
---@return influa.Tensor (steps, places, columns)
function cumulative.daily_increments(days, axis, per_day)
  local totals = days:flatten()
  local is_reported = weekdays.ever(totals:known():max(2))
  local reported = axis:by_step(tensor.where(is_reported, tensor.range(1, #days), tensor.NAN))
  local first_days, last_days = reported:fill_missing(#days):min(2), reported:fill_missing(1):max(2)
  local added = differences(totals:take(1, last_days), starts_from_zero(totals):take(1, first_days))
  if per_day then added = added / axis:lengths():unsqueeze(2) end
  return added:reshape { axis.count, days:size(2), days:size(3) }
end

return cumulative
