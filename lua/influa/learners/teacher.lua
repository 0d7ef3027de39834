--- Stands between a strategy, which thinks in windows and weeks, and a learner, which sees only x and y.
local Windows = require "influa.windows"
local fail = require("influa.base.errors").fail
local tensor = require "influa.tensor"

---@class influa.WindowShape
---@field window integer
---@field features integer input channels
---@field outputs integer steps * series
---@field series integer how many of the first channels are being forecast
---@field steps integer weeks forecast at once

--- What a learner is fitted on, oldest first.
---@class influa.TrainingSet : influa.Examples
---@field shape influa.WindowShape
---@field days influa.Tensor each example's origin
---@field latest? influa.Tensor covariates at the origin
---@field previous? any in a warm fit, what the learner learnt before
---@field reach integer weeks from an origin to its furthest target
local TrainingSet = {}
TrainingSet.__index = TrainingSet

--- Some of the examples.
---@param rows influa.Tensor
---@return influa.TrainingSet
function TrainingSet:take(rows)
  local taken = { shape = self.shape, reach = self.reach }
  for _, name in ipairs { "x", "y", "days", "latest" } do
    taken[name] = self[name] and Windows.rows_of(self[name], rows)
  end
  return setmetatable(taken, TrainingSet)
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
  local earlier = self.days:le(first - 7 * self.reach):nonzero()
  if #earlier < count then return self end
  return self:take(earlier), self:take(self.days:ge(first):nonzero())
end

---@param definition { fit: function, predict: function, dtype: influa.DType }
---@param settings table the model's options
---@param previous? table[] the strategy's states from an earlier fit
---@return influa.Teacher
local function teacher(definition, settings, previous)
  local function base(windows) return settings.target == "change" and windows:last() or 0 end
  return {
    horizon = settings.horizon,
    horizons = settings.horizons,
    fit = function(windows, future, reach)
      local rows = Windows.complete(future):nonzero()
      windows = windows:take(rows)
      local x, y = windows:inputs(definition.dtype), (Windows.rows_of(future, rows) - base(windows)):flatten()
      local shape = {
        window = x:size(2), features = x:size(3), outputs = y:size(2), series = future:size(3), steps = future:size(2),
      }
      local examples = setmetatable({ x = x, y = y, days = windows.days, reach = reach, shape = shape }, TrainingSet)
      examples.latest = windows.latest
      for _, state in ipairs(previous or {}) do
        examples.previous = state.reach == reach and state.learnt or examples.previous
      end
      return { shape = shape, reach = reach, learnt = definition.fit(examples, settings) }
    end,
    predict = function(state, windows)
      local x = windows:inputs(definition.dtype)
      local y = tensor.no_grad(definition.predict, state.learnt, x:fill_missing(0), settings,
        windows.latest and windows.latest:fill_missing(0))
      local expected = ("(%d, %d)"):format(#x, state.shape.outputs)
      if not tensor.is_tensor(y) or y:shape_text() ~= expected then
        fail("predict gave %s, but (examples, outputs) is %s",
          tensor.is_tensor(y) and y:shape_text() or type(y), expected)
      end
      local usable = Windows.complete(x) * (windows.latest and Windows.complete(windows.latest) or 1)
      y = tensor.where(usable:unsqueeze(2), y:to("float64"), 0 / 0)
      return y:reshape { #x, state.shape.steps, state.shape.series } + base(windows)
    end,
  }
end

return teacher
