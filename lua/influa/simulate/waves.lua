--- Epidemics described by their shape: three waves a year over a floor, each with its own timing, height and speed.
local Frame = require "influa.simulate.frame"
local draws = require "influa.simulate.draws"
local tensor = require "influa.tensor"

local waves = {}

local REACH = 60 -- weeks from a wave's usual time, beyond which it adds nothing

--- Each is a range, from which a world takes one value. Times are in weeks, and rates are per week.
---@class influa.WaveRanges
---@field peak number[] of the main wave, after the coldest time
---@field jitter number[] of a wave's time from year to year
---@field rise number[] the growth rate before a peak
---@field fall number[] the rate of decline, as a share of that
---@field roundness number[] how long the turn takes
---@field others { lag: number[], height: number[] }[] the other waves, against the main one
---@field floor number[]
---@field trend number[] of the log level, in a year
---@field wobble number[] the size of smooth changes in the log level that no wave explains

--- Like influenza and RSV: one season a year, often with a second strain after it.
---@type influa.WaveRanges
waves.SEASONAL = {
  peak = { -4, 9 },
  jitter = { 1, 5 },
  rise = { 0.2, 0.65 },
  fall = { 0.45, 1 },
  roundness = { 1.5, 6 },
  others = { { lag = { 4, 12 }, height = { 0.07, 1.1 } }, { lag = { -20, 26 }, height = { 0.003, 0.1 } } },
  floor = { 0.003, 0.06 },
  trend = { -0.05, 0.1 },
  wobble = { 0.05, 0.35 },
}

--- Like COVID-19 after its first years: slower waves in winter and summer, over a high floor.
---@type influa.WaveRanges
waves.ENDEMIC = {
  peak = { -4, 2 },
  jitter = { 1.5, 9 },
  rise = { 0.1, 0.35 },
  fall = { 0.6, 1.2 },
  roundness = { 2, 8 },
  others = { { lag = { -24, -12 }, height = { 0.3, 1.6 } }, { lag = { -12, 20 }, height = { 0.03, 0.6 } } },
  floor = { 0.02, 0.3 },
  trend = { -0.7, 0.05 },
  wobble = { 0.06, 0.35 },
}

--- A curve of height 1 that rises and falls exponentially, with a rounded top: on the log scale, a hyperbola.
---@param from_peak influa.Tensor weeks
---@param rise influa.Tensor
---@param fall influa.Tensor
---@param roundness influa.Tensor
---@return influa.Tensor
local function curve(from_peak, rise, fall, roundness)
  local rate = (rise * fall):sqrt()
  local time = from_peak + roundness * (rise - fall) / (2 * rate)
  local distance = (time:square() + roundness:square()):sqrt()
  return (time * ((rise - fall) / 2) - distance * ((rise + fall) / 2) + roundness * rate):exp()
end

--- What stays the same from year to year.
---@param frame influa.Frame
---@param ranges influa.WaveRanges
---@return table<string, any>
local function character_of(frame, ranges)
  local function within(range) return draws.between(range[1], range[2], frame.by_world) end
  local function log_within(range) return draws.log_between(range[1], range[2], frame.by_world) end
  local apart = log_within { 0.6, 4.5 } -- how loosely the places are tied, in weeks
  local kinds = { { lag = 0, height = 1, variation = within { 0.15, 0.6 } } }
  for _, other in ipairs(ranges.others) do
    table.insert(kinds, { lag = within(other.lag), height = log_within(other.height), variation = within { 0.3, 0.9 } })
  end
  return {
    kinds = kinds,
    apart = apart,
    peak = frame.winter + within(ranges.peak) + draws.normal(apart * within { 0.2, 1 }, frame.by_place),
    jitter = within(ranges.jitter),
    rise = log_within(ranges.rise) * draws.factor(0.05 + 0.05 * apart, frame.by_place),
    fall = within(ranges.fall),
    roundness = within(ranges.roundness),
    floor = log_within(ranges.floor) * draws.factor(0.4, frame.by_place),
    trend = within(ranges.trend),
    wobble = log_within(ranges.wobble),
  }
end

--- Adds one year's waves. Now and then a year is nearly skipped, or comes out of season.
---@param incidence influa.Tensor
---@param frame influa.Frame
---@param character table
---@param new_year number its time
local function add_year(incidence, frame, character, new_year)
  local near = (frame.time:vector() - new_year - Frame.YEAR / 4):abs():lt(REACH):nonzero():integers()
  if #near == 0 then return end
  local time, part = frame.time:slice(1, near[1], near[#near]), incidence:slice(1, near[1], near[#near])
  local world, place = frame.by_world, frame.by_place
  local strength = 1 - 0.97 * draws.happens(0.04, world)
  local shift = draws.normal(character.jitter + 10 * draws.happens(0.04, world), world)
  for _, kind in ipairs(character.kinds) do
    local own_shift = draws.normal(0.5 * character.jitter, world) + draws.normal(character.apart, place)
    local peak = character.peak + (new_year + kind.lag) + 0.85 * shift + own_shift
    local size = draws.factor(kind.variation, world) * draws.factor(0.1 + 0.1 * character.apart, place)
    local rise = character.rise * draws.factor(0.2, world) * draws.factor(0.1, place)
    local fall = character.rise * character.fall * draws.factor(0.2, world) * draws.factor(0.1, place)
    local roundness = character.roundness * draws.factor(0.3, world)
    part:assign(part + curve(time - peak, rise, fall, roundness) * (strength * kind.height * size))
  end
end

--- Incidence (weeks, places, worlds), in no particular unit.
---@param frame influa.Frame
---@param ranges influa.WaveRanges
---@return influa.Tensor
function waves.incidence(frame, ranges)
  local character, incidence = character_of(frame, ranges), tensor.zeros(frame.shape, "float32")
  for year = -1, math.ceil(#incidence / Frame.YEAR) + 1 do
    add_year(incidence, frame, character, year * Frame.YEAR)
  end
  local floor = character.floor * (0.5 * draws.drift(0.97, frame.by_week)):exp()
  local shared = draws.smooth_drift(draws.between(0.55, 0.9, frame.by_world), frame.by_week)
  local own = draws.smooth_drift(draws.between(0.6, 0.88, frame.by_world), frame.shape)
  local wobble = character.wobble * (shared + own * (0.5 + 0.3 * character.apart))
  return (incidence + floor) * (wobble + character.trend * frame.time / Frame.YEAR):exp()
end

return waves
