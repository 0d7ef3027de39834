--- Windows: segments of consecutive time steps that end at an origin, as a learner's examples.
local features = require "influa.modelling.windows.features"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

---@class influa.Windows
---@field segments influa.Tensor (any, lookback + window, channels); the first channels are the series to forecast
---@field starts influa.Tensor (examples): which segment each is. Segments overlap in memory, and are copied as needed
---@field futures? influa.Tensor (any, horizon, series): what followed each segment, or NaN
---@field origins? influa.Tensor (examples): which future each has, once that is no longer `starts`
---@field latest? influa.Tensor (examples, covariates) at the origin, when they are not among the channels
---@field days influa.Tensor (examples): each origin
---@field places influa.Tensor (examples): each one's position among the locations
---@field advanced integer how many of the last time steps are predictions
---@field layout influa.WindowLayout
local Windows = {}
Windows.__index = Windows

local FEATURE_BLOCK = 1024

---@class influa.WindowLayout
---@field window integer
---@field series integer how many channels are forecast
---@field latest_only boolean whether covariates come without their history
---@field features table[]
---@field calendar influa.WeekSystem how weeks were numbered in the fit
---@field time influa.Calendar a saved layout has none, and gets it from the panel

---@param fields table
---@return influa.Windows
local function new(fields) return setmetatable(fields, Windows) end

--- The number of time steps that one window needs.
---@param layout influa.WindowLayout
---@return integer
function Windows.span(layout) return layout.window + features.lookback(layout.features, layout.time) end

--- 1 for each row that has no NaN.
---@param t influa.Tensor
---@return influa.Tensor
function Windows.complete(t) return t:flatten():sum(2):known() end

---@param values influa.Tensor (time, locations, channels)
---@param layout influa.WindowLayout
---@return influa.Tensor lagged the channels that have a history
---@return influa.Tensor? covariates the others
local function split_channels(values, layout)
  if not layout.latest_only or values:size(3) == layout.series then return values end
  return values:slice(3, 1, layout.series), values:slice(3, layout.series + 1)
end

--- The windows that have no gap and a time step after them, counted location by location in each step.
---@param lagged influa.Tensor (time, locations, channels)
---@param latest? influa.Tensor
---@param span integer
---@return influa.Tensor kept
---@return integer left_out
local function complete_windows(lagged, latest, span)
  local before_last = lagged:slice(1, 1, -2)
  local with_any_value = before_last:select(3, 1):known():windows(1, span):max(2):sum():item()
  local is_complete = before_last:sum(3):known():windows(1, span):min(2):vector()
  if latest then is_complete = is_complete * Windows.complete(latest) end
  local kept = is_complete:nonzero()
  return kept, math.floor(with_any_value) - #kept
end

--- Every window without a gap that has a time step after it, oldest first. No values are copied into windows yet.
---@param values influa.Tensor (time, locations, channels)
---@param first integer the day of the first time step
---@param layout influa.WindowLayout
---@param horizon integer
---@return influa.Windows
---@return integer left_out windows with gaps, not counting locations that had not begun or had ended
function Windows.training(values, first, layout, horizon)
  local span, place_count = Windows.span(layout), values:size(2)
  local lagged, covariates = split_channels(values, layout)
  local latest = covariates and covariates:slice(1, span, -2):reshape { -1, covariates:size(3) }
  local kept, left_out = tensor.zeros { 0 }, 0
  if #values > span then
    kept, left_out = complete_windows(lagged, latest, span)
  end

  -- The locations' series lie end to end, so that a window is a run of rows.
  local rows_of_place = #values + horizon
  local joined = lagged:transpose(1, 2):pad(2, 0, horizon, tensor.NAN):reshape { -1, lagged:size(3) }
  local targets = joined:slice(2, 1, layout.series):reshape { -1, layout.series }
  ---@param by_step influa.Tensor
  ---@param by_place influa.Tensor
  ---@return influa.Tensor
  local function per_example(by_step, by_place) return (by_step:unsqueeze(2) + by_place):vector():take(1, kept) end
  local step, place = tensor.range(0, #values - span - 1), tensor.range(0, place_count - 1)
  local origins = layout.time:shift(tensor.new(first), step + span - 1)
  local windows = new {
    segments = joined:windows(1, span),
    futures = targets:slice(1, span + 1):windows(1, horizon),
    starts = per_example(step + 1, place * rows_of_place),
    days = per_example(origins, place * 0),
    places = per_example(step * 0, place + 1),
    latest = latest and latest:take(1, kept),
    advanced = 0,
    layout = layout,
  }
  return windows, left_out
end

--- What followed the origins, from `first` to `last` steps ahead: (examples, steps, series), NaN where unknown.
---@param first integer
---@param last integer
---@return influa.Tensor
function Windows:future(first, last)
  return assert(self.futures):slice(2, first, last):take(1, self.origins or self.starts)
end

--- The examples for which all of that is known.
---@param first integer
---@param last integer
---@return influa.Tensor rows
function Windows:with_future(first, last)
  local totals = assert(self.futures):slice(2, first, last):sum(2):sum(2)
  return totals:take(1, self.origins or self.starts):known():nonzero()
end

--- Carries each value forwards over the gaps after it, and the first value back over a gap before it.
---@param values influa.Tensor (time, ...)
---@return influa.Tensor
function Windows.fill_gaps(values)
  if values:sum():known():any() then return values end
  local rows = list.map(list.range(1, #values), function(step) return values:select(1, step) end)
  for step = 2, #rows do
    rows[step] = rows[step]:fill_missing(rows[step - 1])
  end
  for step = #rows - 1, 1, -1 do
    rows[step] = rows[step]:fill_missing(rows[step + 1])
  end
  return tensor.stack(rows)
end

--- The last window of each location, with its gaps filled.
---@param values influa.Tensor (time, locations, channels)
---@param origin integer the day of the last time step
---@param layout influa.WindowLayout
---@return influa.Windows
function Windows.at_origin(values, origin, layout)
  local lagged, covariates = split_channels(Windows.fill_gaps(values), layout)
  local places = tensor.range(1, values:size(2))
  return new {
    segments = lagged:slice(1, -Windows.span(layout)):transpose(1, 2),
    starts = places,
    latest = covariates and covariates[-1],
    days = tensor.full({ #places }, origin),
    places = places,
    advanced = 0,
    layout = layout,
  }
end

--- These rows of a tensor. An unbroken run of them is not copied.
---@param t influa.Tensor
---@param rows influa.Tensor
---@return influa.Tensor
function Windows.rows_of(t, rows)
  if #rows == 0 or rows[-1] - rows[1] ~= #rows - 1 then return t:take(1, rows) end
  local is_increasing = #rows == 1 or (rows:slice(1, 2) - rows:slice(1, 1, -2)):min():item() >= 1
  if not is_increasing then return t:take(1, rows) end
  return t:slice(1, math.floor(rows[1]), math.floor(rows[-1]))
end

--- Some of the examples, in this order.
---@param rows influa.Tensor
---@return influa.Windows
function Windows:take(rows)
  local taken = list.merge(self)
  for _, name in ipairs { "starts", "origins", "days", "places", "latest" } do
    taken[name] = taken[name] and Windows.rows_of(taken[name], rows)
  end
  return new(taken)
end

--- (examples, lookback + window, channels)
---@return influa.Tensor
function Windows:history() return self.segments:take(1, self.starts) end

--- The channels and then the features: (examples, window, all of them).
---@param windows influa.Windows
---@return influa.Tensor
local function with_features(windows)
  local layout, history = windows.layout, windows:history()
  local days = layout.time:shift(windows.days:unsqueeze(2), tensor.range(1 - history:size(2), 0))
  local input = {
    series = history:slice(3, 1, layout.series),
    channels = history,
    days = days:unsqueeze(3),
    calendar = layout.calendar,
    time = layout.time,
  }
  local parts = list.map(layout.features, function(stage) return features.compute(stage, input, layout.window) end)
  return tensor.concat(list.concat({ history:slice(2, -layout.window) }, parts), 3)
end

--- What a learner sees: (examples, window, channels and features). Features are computed for a block of examples at
--- a time, so that their working memory stays small.
---@param dtype? influa.DType float64 by default
---@return influa.Tensor
function Windows:inputs(dtype)
  if #self.layout.features == 0 then return self:history():to(dtype or "float64") end
  local count = #self.days
  if count <= FEATURE_BLOCK then return with_features(self):to(dtype or "float64") end
  local channels = with_features(self:take(tensor.range(1, 1))):size(3)
  local inputs = tensor.zeros({ count, self.layout.window, channels }, dtype)
  for first = 1, count, FEATURE_BLOCK do
    local last = math.min(first + FEATURE_BLOCK - 1, count)
    inputs:slice(1, first, last):assign(with_features(self:take(tensor.range(first, last))))
  end
  return inputs
end

--- The series at the origin: (examples, 1, series).
---@return influa.Tensor
function Windows:last() return self.segments:slice(2, -1):slice(3, 1, self.layout.series):take(1, self.starts) end

--- The windows one time step later, ending in a prediction. Other channels keep their last value.
---@param prediction influa.Tensor (examples, 1, series)
---@return influa.Windows
function Windows:advance(prediction)
  local history = self:history()
  history = tensor.concat({ history, history:slice(2, -1) }, 2):slice(2, 2)
  history:slice(2, -1):slice(3, 1, self.layout.series):assign(prediction)
  return new(list.merge(self, {
    segments = history,
    origins = self.origins or self.starts,
    starts = tensor.range(1, #history),
    days = self.layout.time:shift(self.days, tensor.ones {}),
    advanced = self.advanced + 1,
  }))
end

return Windows
