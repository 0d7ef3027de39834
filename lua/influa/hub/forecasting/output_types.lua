--- The numbers of each of the hubverse's output types, from a forecast's quantiles or sample paths.
local bins = require "influa.hub.bins"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local questions = require "influa.forecast.questions"
local tasks = require "influa.hub.config.tasks"
local tensor = require "influa.tensor"

local output_types = {}

local PARTS = 100000 -- a probability is a whole number of parts, so that a set sums to 1 exactly
local SMOOTHED_TOTAL, PSEUDOCOUNT = 1000, 0.5 -- each category gains half a path in a thousand
local USUAL_SAMPLES = 100

--- The predictive distribution of one number. Its parts are functions, so that paths are drawn only when needed.
---@class influa.HubDistribution
---@field quantiles fun(levels: number[]): number[]
---@field paths fun(): influa.Tensor its value on each path
---@field totals fun(): influa.Tensor ranks those paths, in the same way for all the rows that one sample runs through

--- The range in which a target's values are written.
---@class influa.ValueRange
---@field lowest number
---@field highest number
---@field is_whole boolean
---@field rounds_outwards boolean down below the median and up from it, as an official baseline does

--- The probabilities of categories, in parts. None is quite 0, which would have an infinite log score.
---@param frequencies influa.Tensor (categories)
---@return influa.Tensor
function output_types.smoothed(frequencies)
  local counts = frequencies * SMOOTHED_TOTAL / frequencies:sum() + PSEUDOCOUNT
  local parts = (counts / counts:sum() * PARTS):floor()
  local largest = parts:argsort():integers()[#parts]
  parts:set(largest, parts[largest] + PARTS - parts:sum():item()) -- it takes what rounding left over
  return parts
end

--- The probabilities of ordered categories, as a pmf or a cdf.
---@param parts influa.Tensor as `smoothed` gives them
---@param output influa.HubOutput
---@return number[]
function output_types.of_categories(parts, output)
  if output.type == "pmf" then return (parts / PARTS):totable() end
  if output.type == "cdf" then return (parts:cumsum(1) / PARTS):totable() end
  return fail("unsupported_output_type", "its categories cannot be given as a %s", output.type)
end

--- A value within its range, as a whole number or to six digits. Neither can put ordered values out of order.
---@param value number
---@param range influa.ValueRange
---@return number
local function rounded_into(value, range)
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
function output_types.sample_count(output)
  local sampling = output.sampling
  if not sampling then return #output.ids end
  return math.max(sampling.least, math.min(USUAL_SAMPLES, sampling.most))
end

--- The first number in each id: a threshold such as 2.5, or the start of a bin such as "[0, 0.1)".
---@param output influa.HubOutput
---@return number[]
local function thresholds_of(output)
  return list.map(
    output.ids,
    function(id) return bins.start(id) or fail("bad_hub_config", "'%s' is neither a number nor a bin", id) end
  )
end

---@type table<string, fun(distribution: influa.HubDistribution, output: influa.HubOutput, range: any): number[]>
local VALUES_OF = {}

---@param distribution influa.HubDistribution
---@param output influa.HubOutput
---@param range influa.ValueRange
---@return number[]
function VALUES_OF.quantile(distribution, output, range)
  local levels = tasks.levels(output.ids)
  return list.map(distribution.quantiles(levels), function(value, i)
    if range.is_whole and range.rounds_outwards then
      value = levels[i] < 0.5 and math.floor(value) or math.ceil(value)
    end
    return rounded_into(value, range)
  end)
end

---@param distribution influa.HubDistribution
---@param _ influa.HubOutput
---@param range influa.ValueRange
---@return number[]
function VALUES_OF.median(distribution, _, range) return { rounded_into(distribution.quantiles({ 0.5 })[1], range) } end

---@param distribution influa.HubDistribution
---@param _ influa.HubOutput
---@param range influa.ValueRange
---@return number[]
function VALUES_OF.mean(distribution, _, range)
  return { rounded_into(distribution.paths():clamp(range.lowest, range.highest):mean():item(), range) }
end

---@param distribution influa.HubDistribution
---@param output influa.HubOutput
---@param range influa.ValueRange
---@return number[]
function VALUES_OF.sample(distribution, output, range)
  local chosen = questions.representative(distribution.totals(), output_types.sample_count(output))
  return list.map(distribution.paths():take(1, chosen):totable(), function(value) return rounded_into(value, range) end)
end

---@param distribution influa.HubDistribution
---@param output influa.HubOutput
---@return number[]
function VALUES_OF.cdf(distribution, output)
  return questions.at_most(distribution.paths(), tensor.new(thresholds_of(output)):unsqueeze(2)):totable()
end

---@param distribution influa.HubDistribution
---@param output influa.HubOutput
---@param range influa.ValueRange
---@return number[]
function VALUES_OF.pmf(distribution, output, range)
  local paths = distribution.paths()
  local starts = tensor.new(thresholds_of(output))
  if range.is_whole then paths = paths:round() end
  local ascending_bins = paths:unsqueeze(2):ge(starts):sum(2):maximum(1)
  local frequencies = questions.frequencies(ascending_bins, #starts):take(1, starts:argsort():argsort())
  return output_types.of_categories(output_types.smoothed(frequencies), output)
end

--- A value for each of an output's ids, or each of its samples.
---@param distribution influa.HubDistribution
---@param output influa.HubOutput
---@param range influa.ValueRange
---@return number[]
function output_types.values(distribution, output, range)
  local values_of = VALUES_OF[output.type]
    or fail("unsupported_output_type", "output type '%s' is not one of the hubverse's", output.type)
  return values_of(distribution, output, range)
end

return output_types
