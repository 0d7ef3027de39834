--- What a window learner is fitted on, oldest first.
local Calendar = require "influa.time.calendar"
local Windows = require "influa.modelling.windows"
local examples = require "influa.nn.examples"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local tensor = require "influa.tensor"

---@class influa.WindowShape
---@field window integer
---@field features integer input channels
---@field outputs integer steps * series * parameters
---@field series integer how many of the first channels are being forecast
---@field steps integer time steps forecast at once
---@field parameters? integer outputs for each value: 1, or as many as a distribution has
---@field locations? string[] the locations that the learner serves; a joint one's series
---@field keys? table<string, string>[] the keys of each of those, such as { location = "06", age = "0-4" }
---@field future? integer channels of the covariates that are known in advance

---@class influa.TrainingSet : influa.Examples
---@field shape influa.WindowShape
---@field days influa.Tensor each example's origin
---@field latest? influa.Tensor covariates at the origin
---@field previous? any what the learner learnt before, in a warm fit
---@field in_data_units? fun(): influa.Tensor gives the targets as they were observed
---@field reach integer time steps from an origin to its furthest target
---@field advanced integer how many steps `days` have moved on from the origins, as predictions were fed back
---@field time influa.Calendar of `days`
---@field cut? fun(rows: influa.Tensor): influa.TrainingSet gives some examples of a lazy set, which holds none
local TrainingSet = { MOST_VALUES_HELD = 5000000, time = Calendar.WEEKLY }

local LAZY_FIELDS = { x = true, y = true, extra = true }

--- A lazy set makes all its examples if it is asked for their tensors.
---@param key any
---@return any
function TrainingSet:__index(key)
  local cut = rawget(self, "cut")
  if cut and LAZY_FIELDS[key] then return cut(tensor.range(1, #self.days))[key] end
  return TrainingSet[key]
end

---@param fields table
---@return influa.TrainingSet
function TrainingSet.new(fields) return setmetatable(fields, TrainingSet) end

--- Some of the examples.
---@param rows influa.Tensor
---@return influa.TrainingSet
function TrainingSet:take(rows)
  local function own_rows(values) return Windows.rows_of(values, rows) end
  if self.cut then
    return TrainingSet.new(list.merge(self.cut(rows), { weights = self.weights and own_rows(self.weights) }))
  end
  return TrainingSet.new(list.merge(examples.map(self, own_rows), {
    shape = self.shape,
    reach = self.reach,
    advanced = self.advanced,
    time = self.time,
    days = own_rows(self.days),
    latest = self.latest and own_rows(self.latest),
  }))
end

--- The examples from one position to another.
---@param set influa.TrainingSet
---@param first integer
---@param last integer
---@return influa.TrainingSet
local function part_of(set, first, last)
  local cut = set.cut
  if not cut then return set:take(tensor.range(first, last)) end
  return TrainingSet.new(list.merge(set, {
    cut = function(rows) return cut(rows + (first - 1)) end,
    days = set.days:slice(1, first, last),
    weights = set.weights and set.weights:slice(1, first, last),
  }))
end

--- How many examples have their origin before a day.
---@param set influa.TrainingSet
---@param day number
---@return integer
local function count_before(set, day) return math.floor(set.days:lt(day):sum():item()) end

--- Has a function change the examples: now, or in a lazy set as they are made.
---@param change fun(examples: influa.TrainingSet)
function TrainingSet:adapt(change)
  local cut = self.cut
  if not cut then return change(self) end
  function self.cut(rows)
    local part = cut(rows)
    change(part)
    return part
  end
end

--- Sets the latest examples aside for validation, and drops earlier examples whose targets reach into them.
--- When the series is too short for that, nothing is set aside.
---@param fraction number
---@return influa.TrainingSet training
---@return influa.TrainingSet? validation
function TrainingSet:hold_out(fraction)
  local count = math.floor(#self.days * fraction)
  if count == 0 then return self end
  local first = math.floor(self.days[-count])
  local earlier = count_before(self, self.time:shift(first, -self.reach) + 1)
  if earlier < count then return self end
  return part_of(self, 1, earlier), part_of(self, count_before(self, first) + 1, #self.days)
end

--- Sets aside for validation the examples that have a target on or after a date, a week, a month or a year.
---@param date string
---@return influa.TrainingSet training
---@return influa.TrainingSet validation
function TrainingSet:hold_out_from(date)
  local first_day, last_day = self.time:span(date)
  local is_one_step = self.time:steps_between(first_day, last_day) == 0
  local start = self.time:aligned(is_one_step and last_day or first_day)
  local earlier = count_before(self, self.time:shift(start, self.advanced - self.reach))
  if earlier == 0 then fail("too_little_data", "validation from %s leaves nothing to train on", date) end
  if earlier == #self.days then
    fail("outside_data", "validation cannot start on %s, after the last training %s", date, self.time.unit)
  end
  return part_of(self, 1, earlier), part_of(self, earlier + 1, #self.days)
end

return TrainingSet
