--- The numbers of each output type, from a forecast's quantiles or paths.
local bins = require "influa.hub.bins"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local tasks = require "influa.hub.config.tasks"
local tensor = require "influa.tensor"

local values = { PATHS = 1000 } -- that are drawn to estimate a chance

local PARTS = 100000 -- a chance is a whole number of parts, so that a set sums to 1 exactly
local USUAL_SAMPLES = 100

--- What is believed of one number.
---@class influa.Belief
---@field quantiles fun(levels: number[]): number[]
---@field paths fun(count: integer): influa.Tensor

--- The range in which a target's values are written.
---@class influa.ValueRange
---@field lowest number
---@field highest number
---@field is_whole boolean
---@field rounds_outwards boolean down below the median and up from it, as an official baseline does

--- Chances from counts. No outcome is quite impossible, which a log score would never forgive.
---@param counts influa.Tensor
---@return number[]
function values.chances(counts)
  local shares = counts:to("float64") + 0.5
  local parts = (shares / shares:sum() * PARTS):floor()
  local largest = parts:argsort():integers()[#counts]
  parts:set(largest, parts[largest] + PARTS - parts:sum():item()) -- it takes what rounding left over
  return (parts / PARTS):totable()
end

--- The running sums of some chances.
---@param chances number[]
---@return number[]
function values.cumulative(chances) return ((tensor.new(chances):cumsum(1) * PARTS):round() / PARTS):totable() end

--- A value within its range, as a whole number or to six digits. Neither can put ordered values out of order.
---@param value number
---@param range influa.ValueRange
---@return number
local function written(value, range)
  if range.is_whole then
    local whole = numbers.round(value)
    if whole > range.highest then return math.floor(range.highest) end
    if whole < range.lowest then return math.ceil(range.lowest) end
    return whole
  end
  local rounded = assert(tonumber(("%.6g"):format(value)))
  if rounded > range.highest then return range.highest end
  if rounded < range.lowest then return range.lowest end
  return rounded
end

--- How many samples to give.
---@param output influa.HubOutput
---@return integer
function values.sample_count(output)
  local sampling = output.sampling
  if not sampling then return #output.ids end
  return math.max(sampling.least, math.min(USUAL_SAMPLES, sampling.most))
end

--- The first number in each id: a threshold such as 2.5, or the start of a bin such as "[0, 0.1)".
---@param output influa.HubOutput
---@return number[]
local function thresholds_of(output)
  return list.map(output.ids, function(id) return bins.start(id) or fail("'%s' is neither a number nor a bin", id) end)
end

---@type table<string, fun(belief: influa.Belief, output: influa.HubOutput, range: influa.ValueRange): number[]>
local MAKERS = {}

---@param belief influa.Belief
---@param output influa.HubOutput
---@param range influa.ValueRange
---@return number[]
function MAKERS.quantile(belief, output, range)
  local levels = tasks.levels(output.ids)
  return list.map(belief.quantiles(levels), function(value, i)
    if range.is_whole and range.rounds_outwards then
      value = levels[i] < 0.5 and math.floor(value) or math.ceil(value)
    end
    return written(value, range)
  end)
end

---@param belief influa.Belief
---@param _ influa.HubOutput
---@param range influa.ValueRange
---@return number[]
function MAKERS.median(belief, _, range) return { written(belief.quantiles({ 0.5 })[1], range) } end

---@param belief influa.Belief
---@param _ influa.HubOutput
---@param range influa.ValueRange
---@return number[]
function MAKERS.mean(belief, _, range)
  return { written(belief.paths(values.PATHS):clamp(range.lowest, range.highest):mean():item(), range) }
end

---@param belief influa.Belief
---@param output influa.HubOutput
---@param range influa.ValueRange
---@return number[]
function MAKERS.sample(belief, output, range)
  return list.map(belief.paths(values.sample_count(output)):totable(), function(value) return written(value, range) end)
end

---@param belief influa.Belief
---@param output influa.HubOutput
---@return number[]
function MAKERS.cdf(belief, output)
  local is_below = belief.paths(values.PATHS):unsqueeze(2):le(tensor.new(thresholds_of(output)))
  return (is_below:to("float64"):sum(1) / values.PATHS):totable()
end

---@param belief influa.Belief
---@param output influa.HubOutput
---@param range influa.ValueRange
---@return number[]
function MAKERS.pmf(belief, output, range)
  local paths = belief.paths(values.PATHS)
  local starts = tensor.new(thresholds_of(output))
  if range.is_whole then paths = paths:round() end
  local positions = paths:unsqueeze(2):ge(starts):sum(2):maximum(1)
  local counts = tensor.ones({ values.PATHS }):scatter(1, positions, #starts)
  return values.chances(counts:take(1, starts:argsort():argsort()))
end

--- A value for each of an output's ids, or each of its samples.
---@param belief influa.Belief
---@param output influa.HubOutput
---@param range influa.ValueRange
---@return number[]
function values.of(belief, output, range)
  local make = MAKERS[output.type] or fail("output type '%s' is not one of the hubverse's", output.type)
  return make(belief, output, range)
end

return values
