--- What a window learner is fitted on, oldest first.
local Windows = require "influa.modelling.windows"
local examples = require "influa.nn.examples"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local tensor = require "influa.tensor"
local weeks = require "influa.time.weeks"

---@class influa.WindowShape
---@field window integer
---@field features integer input channels
---@field outputs integer steps * series * parameters
---@field series integer how many of the first channels are being forecast
---@field steps integer weeks forecast at once
---@field parameters? integer outputs for each value: 1, or as many as a distribution has
---@field locations? string[] the places that the learner serves; a joint one's series
---@field future? integer channels of the covariates that are known in advance

---@class influa.TrainingSet : influa.Examples
---@field shape influa.WindowShape
---@field days influa.Tensor each example's origin
---@field latest? influa.Tensor covariates at the origin
---@field previous? any what the learner learnt before, in a warm fit
---@field in_data_units? fun(): influa.Tensor gives the targets as they were observed
---@field reach integer weeks from an origin to its furthest target
---@field advanced integer how many weeks `days` have moved on from the origins, as predictions were fed back
---@field cut? fun(rows: influa.Tensor): influa.TrainingSet gives some examples of a set that holds none itself
local TrainingSet = { MOST_VALUES_CUT = 5000000 }

local CUT_FIELDS = { x = true, y = true, extra = true }

--- A set that holds no examples cuts them all if it is asked for them.
---@param key any
---@return any
function TrainingSet:__index(key)
  local cut = rawget(self, "cut")
  if cut and CUT_FIELDS[key] then return cut(tensor.range(1, #self.days))[key] end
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

--- Has a function change the examples: now, or else as they are cut.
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

--- Sets the latest weeks aside for validation, and drops earlier examples whose targets reach into them.
--- When the series is too short for that, nothing is set aside.
---@param fraction number
---@return influa.TrainingSet training
---@return influa.TrainingSet? validation
function TrainingSet:hold_out(fraction)
  local count = math.floor(#self.days * fraction)
  if count == 0 then return self end
  local first = self.days[-count]
  local earlier = count_before(self, first - 7 * self.reach + 1)
  if earlier < count then return self end
  return part_of(self, 1, earlier), part_of(self, count_before(self, first) + 1, #self.days)
end

--- Sets aside for validation the examples that have a target on or after a date.
---@param date string
---@return influa.TrainingSet training
---@return influa.TrainingSet validation
function TrainingSet:hold_out_from(date)
  local earlier = count_before(self, weeks.parse(date) - 7 * (self.reach - self.advanced))
  if earlier == 0 then fail("validation from %s leaves nothing to train on", date) end
  if earlier == #self.days then fail("validation cannot start on %s, after the last training week", date) end
  return part_of(self, 1, earlier), part_of(self, earlier + 1, #self.days)
end

return TrainingSet
