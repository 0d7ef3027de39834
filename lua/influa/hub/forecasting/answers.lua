--- For each kind of target, the numbers for one place.
local Forecast = require "influa.forecast"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local targets = require "influa.hub.targets"
local tasks = require "influa.hub.config.tasks"
local tensor = require "influa.tensor"
local values = require "influa.hub.forecasting.values"

local PATHS = values.PATHS

--- One place, output type and week of a request.
---@class influa.HubQuestion
---@field outlook influa.HubOutlook
---@field shift integer the days from the outlook's dates to the hub's
---@field request influa.HubRequest
---@field rules influa.TargetExtras
---@field place integer
---@field population? number
---@field output influa.HubOutput
---@field range influa.ValueRange
---@field week? influa.HubWeek absent for a peak

--- Each gives a value for each of the output's ids, or nil if it has no answer.
---@type table<string, fun(question: influa.HubQuestion): number[]?>
local answers = {}

---@param question influa.HubQuestion
---@return number[]?
function answers.weekly(question)
  local outlook, place = question.outlook, question.place
  local day = assert(question.week).day - question.shift
  if not numbers.is_known(outlook:value(place, day)) then return nil end
  local belief = {}
  ---@param count integer
  ---@return influa.Tensor
  function belief.paths(count) return outlook:paths(place, day, count) end
  ---@param levels number[]
  ---@return number[]
  function belief.quantiles(levels)
    local all = outlook:quantiles(place, day):totable()
    local position = list.positions(assert(outlook.whole.levels))
    return list.map(levels, function(level) return all[position[Forecast.round_level(level)]] end)
  end
  return values.of(belief, question.output, question.range)
end

--- Chances of an ordered outcome, in the form that is asked for.
---@param counts influa.Tensor how many paths had each
---@param output influa.HubOutput
---@return number[]
local function as_chances(counts, output)
  if output.type == "pmf" then return values.chances(counts) end
  if output.type == "cdf" then return values.cumulative(values.chances(counts)) end
  return fail("its categories cannot be given as a %s", output.type)
end

--- The change is from the week before horizon 0. When that week is late, its forecast stands in.
---@param question influa.HubQuestion
---@return number[]?
function answers.change(question)
  local outlook, place = question.outlook, question.place
  local week = assert(question.week)
  local horizon = assert(week.horizon)
  local day = week.day - question.shift
  if not question.population then return nil end
  local start = outlook:value(place, day - 7 * (horizon + 1))
  if not numbers.is_known(start) then start = outlook.known:last_values():get(place) end
  local change = (outlook:paths(place, day, PATHS) - start + 0.5):floor()
  local categories = targets.categories(change, question.population, horizon, question.rules)
  if not categories then return nil end
  return as_chances(tensor.ones({ PATHS }):scatter(1, categories, #question.output.ids), question.output)
end

--- One place's possible seasons: the weeks so far, then each path. A week without a value counts as zero.
---@param question influa.HubQuestion
---@param count integer
---@return influa.Tensor (paths, weeks)
local function seasons(question, count)
  local by_week = list.map(
    question.request.weeks,
    function(week)
      return question.outlook:paths(question.place, week.day - question.shift, count):to("float64"):fill_missing(0)
    end
  )
  return tensor.stack(by_week, 2)
end

---@param question influa.HubQuestion
---@return number[]
answers["peak size"] = function(question)
  local belief = {}
  ---@param count integer
  ---@return influa.Tensor
  function belief.paths(count) return seasons(question, count):max(2) end
  ---@param levels number[]
  ---@return number[]
  function belief.quantiles(levels) return belief.paths(PATHS):quantile(levels):totable() end
  return values.of(belief, question.output, question.range)
end

---@param question influa.HubQuestion
---@return number[]
answers["peak week"] = function(question)
  local courses = seasons(question, PATHS)
  local at_peak = courses:eq(courses:max(2, true))
  local counts = (at_peak / at_peak:sum(2, true)):sum(1) -- weeks that tie share their path
  local position = list.positions(list.pluck(question.request.weeks, "day"))
  local in_order = list.map(
    question.output.ids,
    function(id) return position[tasks.day_of(id)] or fail("'%s' is not a week of the season", id) end
  )
  return as_chances(counts:take(1, in_order), question.output)
end

return answers
