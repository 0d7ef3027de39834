--- The seasonal cycle of some histories, as a factor for each day of the week or each month of the year.
--- All tensors are (any, places, origins).
local spans = require "influa.time.spans"
local tensor = require "influa.tensor"

local cycle = {}

local SMALLEST_FACTOR, SMALLEST_INFORMATIVE = 0.02, 0.03
local MOST_NEGATIVE = 0.1 -- the share of negative values that may be corrections to a count

--- The number of the latest weeks, or years, from which the factors are estimated.
cycle.COUNTS = { day = 10, month = 9 }

---@class influa.Cycle
---@field factors influa.Tensor (period, places, origins): the first is for the step after the origin
---@field noise influa.Tensor (places, origins): the variance of the square root around the trend and the cycle
---@field level influa.Tensor (places, origins): the mean value at which that was measured

--- The mean of the cycle around each step. Near the ends, the nearest whole cycle stands in.
---@param values influa.Tensor
---@param period integer
---@return influa.Tensor
local function trend_of(values, period)
  local means = values:windows(1, period):known_mean(2)
  return means:take(1, (tensor.range(1, #values) - period // 2):clamp(1, #means))
end

--- Moves factors towards a prior, by the share of their distance that sampling error explains (James-Stein).
---@param factors influa.Tensor
---@param prior influa.Tensor|number
---@param variance influa.Tensor of each factor
---@return influa.Tensor
local function shrunk(factors, prior, variance)
  local distances = factors - prior
  local kept = (1 - variance / distances:square():known_mean(1)):maximum(0)
  return (kept * distances):fill_missing(0) + prior
end

--- A place's factors are shrunk towards those of all places. With under two cycles they are all 1.
---@param ratios influa.Tensor (cycles, period, places, origins) of the values to their trend
---@return influa.Tensor
local function factors_from(ratios)
  local own = ratios:known_mean(1)
  local cycles = ratios:known():sum(1):sum(1) / own:known():sum(1)
  local variance = (ratios - own):square():known_mean(1):known_mean(1) / (cycles - 1)
  variance = tensor.where(cycles:ge(2), variance, tensor.NAN)
  local shared = shrunk(own, 1, variance):mean(2, true)
  local factors = shrunk(own, shared, variance):maximum(SMALLEST_FACTOR)
  return factors / factors:mean(1)
end

--- The trend is estimated twice, since a mean over part of a cycle is biased until the factors are known.
---@param values influa.Tensor (a whole number of cycles, places, origins), none of them negative
---@param period integer
---@return influa.Cycle
function cycle.estimate(values, period)
  local observed = values:reshape { -1, period, values:size(2), values:size(3) }
  local function trend(by_cycle) return trend_of(by_cycle:reshape(values:shape()), period):reshape(observed:shape()) end
  local means = trend(observed)
  local known_factors = tensor.where(observed:known(), factors_from(observed / means), tensor.NAN)
  local expected = means / trend(known_factors)
  local factors = factors_from(observed / expected)
  local squares = (observed:sqrt() - (expected * factors):sqrt()):square()
  local noise = squares:known_mean(1):known_mean(1):fill_missing(0) * period / (period - 1)
  return { factors = factors, noise = noise, level = values:known_mean(1) }
end

--- The factors of the steps at some distances from the origin.
---@param estimated influa.Cycle
---@param offsets influa.Tensor 1 for the step after the origin, and 0 for the origin itself
---@return influa.Tensor
function cycle.at(estimated, offsets)
  local period = #estimated.factors
  return estimated.factors:take(1, offsets - period * ((offsets - 1) / period):floor())
end

--- Values without their cycle. A step that reports next to nothing, such as a day without reports that is written as
--- 0, says nothing of the level, and becomes missing.
---@param values influa.Tensor
---@param factors influa.Tensor of those steps, and perhaps of later ones
---@return influa.Tensor
function cycle.adjusted(values, factors)
  factors = factors:slice(1, 1, #values)
  return tensor.where(factors:gt(SMALLEST_INFORMATIVE), values / factors, tensor.NAN)
end

--- The factor of each of a panel's time steps, and of some more. It is 1 for weeks, and for a signed series.
---@param panel influa.Panel
---@param ahead integer
---@return influa.Tensor (time + ahead, locations)
function cycle.factors(panel, ahead)
  local count, period = cycle.COUNTS[panel.time.unit], spans.period(panel.time)
  if not count then return tensor.ones { #panel + ahead, #panel.locations } end
  local recent = panel:target():take_or_missing(1, tensor.range(#panel - count * period + 1, #panel))
  local is_signed = recent:lt(0):sum(1):gt(MOST_NEGATIVE * recent:known():sum(1))
  local estimated = cycle.estimate(tensor.where(is_signed, tensor.NAN, recent:maximum(0)):unsqueeze(3), period)
  return tensor.where(is_signed, 1, cycle.at(estimated, tensor.range(1 - #panel, ahead)):select(3, 1))
end

return cycle
