--- Windows: stretches of consecutive weeks that end at an origin, as a learner's examples.
local features = require "influa.windows.features"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

---@class influa.Windows
---@field stretches influa.Tensor (any, lookback + window, channels); the first channels are the series to forecast
---@field starts influa.Tensor (examples): which stretch each is. Stretches overlap in memory, and are copied as needed
---@field latest? influa.Tensor (examples, covariates) at the origin, when they are not among the channels
---@field days influa.Tensor (examples): each origin
---@field layout influa.WindowLayout
local Windows = {}
Windows.__index = Windows

local FEATURE_BLOCK = 1024

---@class influa.WindowLayout
---@field window integer
---@field series integer how many channels are forecast
---@field latest_only boolean whether covariates come without their history
---@field features table[]
---@field calendar influa.Calendar

--- The weeks that one window needs.
---@param layout influa.WindowLayout
---@return integer
function Windows.span(layout) return layout.window + features.lookback(layout.features) end

--- 1 for each row that has no NaN.
---@param t influa.Tensor
---@return influa.Tensor
function Windows.complete(t) return t:flatten():sum(2):known() end

---@param values influa.Tensor (weeks, places, channels)
---@param layout influa.WindowLayout
---@return influa.Tensor lagged the channels that have a history
---@return influa.Tensor? covariates the others
local function part_channels(values, layout)
  if not layout.latest_only or values:size(3) == layout.series then return values end
  return values:slice(3, 1, layout.series), values:slice(3, layout.series + 1)
end

--- Every window without a gap that has a week after it, oldest first.
---@param values influa.Tensor (weeks, places, channels)
---@param first integer the first week's day
---@param layout influa.WindowLayout
---@param horizon integer
---@return influa.Windows
---@return influa.Tensor future (examples, horizon, series); NaN where unknown
---@return integer left_out windows with gaps, not counting places that had not begun or had ended
function Windows.training(values, first, layout, horizon)
  local span, places = Windows.span(layout), values:size(2)
  local covariates
  values, covariates = part_channels(values, layout)
  covariates = covariates and covariates:slice(1, span, -2):reshape { -1, covariates:size(3) }
  -- The places' series lie end to end, so that a window is a run of rows.
  local padded = tensor.concat({ values, tensor.full({ horizon, places, values:size(3) }, 0 / 0) }, 1)
  local joined = padded:transpose(1, 2):reshape { -1, values:size(3) }
  local starts = (tensor.range(1, #values - span):unsqueeze(2) + #padded * tensor.range(0, places - 1)):reshape { -1 }
  local complete = Windows.complete(joined):windows(1, span):min(2):take(1, starts)
    * (covariates and Windows.complete(covariates) or 1)
  local begun = joined:select(2, 1):known():windows(1, span):max(2):take(1, starts)
  local rows = complete:nonzero()
  starts = starts:take(1, rows)
  local windows = {
    stretches = joined:windows(1, span), starts = starts, latest = covariates and covariates:take(1, rows),
    days = first + 7 * (((rows - 1) / places):floor() + span - 1), layout = layout,
  }
  local future = joined:slice(2, 1, layout.series):clone():windows(1, horizon):take(1, starts + span)
  return setmetatable(windows, Windows), future, math.floor((begun - complete):sum():item())
end

--- Carries each value forwards over the gaps after it, and the first value back over a gap before it.
---@param values influa.Tensor (weeks, ...)
---@return influa.Tensor
local function fill_gaps(values)
  if values:sum():known():item() == 1 then return values end
  local rows = list.map(list.range(1, #values), function(week) return values[week] end)
  for week = 2, #rows do rows[week] = rows[week]:fill_missing(rows[week - 1]) end
  for week = #rows - 1, 1, -1 do rows[week] = rows[week]:fill_missing(rows[week + 1]) end
  return tensor.stack(rows)
end

---@param history influa.Tensor (examples, lookback + window, channels)
---@param latest? influa.Tensor
---@param days influa.Tensor
---@param layout influa.WindowLayout
---@return influa.Windows
local function of_history(history, latest, days, layout)
  local windows = { stretches = history, starts = tensor.range(1, #history), latest = latest, days = days }
  windows.layout = layout
  return setmetatable(windows, Windows)
end

--- The last window of each place, with its gaps filled.
---@param values influa.Tensor (weeks, places, channels)
---@param origin integer the last week's day
---@param layout influa.WindowLayout
---@return influa.Windows
function Windows.at_origin(values, origin, layout)
  local lagged, covariates = part_channels(fill_gaps(values), layout)
  local history = lagged:slice(1, -Windows.span(layout)):transpose(1, 2)
  local days = tensor.full({ #history }, origin)
  return of_history(history, covariates and covariates[-1], days, layout)
end

--- These rows of a tensor. An unbroken run of them is not copied.
---@param t influa.Tensor
---@param rows influa.Tensor
---@return influa.Tensor
function Windows.rows_of(t, rows)
  local unbroken = #rows > 0 and (rows - tensor.range(0, #rows - 1)):eq(rows[1]):min():item() == 1
  return unbroken and t:slice(1, math.floor(rows[1]), math.floor(rows[-1])) or t:take(1, rows)
end

--- Some of the examples, in their order.
---@param rows influa.Tensor
---@return influa.Windows
function Windows:take(rows)
  local taken = { stretches = self.stretches, layout = self.layout }
  for _, name in ipairs { "starts", "days", "latest" } do
    taken[name] = self[name] and Windows.rows_of(self[name], rows)
  end
  return setmetatable(taken, Windows)
end

--- (examples, lookback + window, channels)
---@return influa.Tensor
function Windows:history() return self.stretches:take(1, self.starts) end

--- The channels and then the features, each (examples, at least the window, some).
---@param windows influa.Windows
---@return influa.Tensor[]
local function input_parts(windows)
  local layout, history = windows.layout, windows:history()
  local parts = { history }
  local input = {
    series = history:slice(3, 1, layout.series),
    days = (windows.days:unsqueeze(2) + 7 * tensor.range(1 - history:size(2), 0)):unsqueeze(3),
    calendar = layout.calendar,
  }
  for i, step in ipairs(layout.features) do parts[i + 1] = features.kinds[step[1]].compute(input, step) end
  return parts
end

--- What a learner sees: (examples, window, channels and features). Features are computed for a block of examples at
--- a time, so that their working memory stays small.
---@param dtype? influa.DType float64 by default
---@return influa.Tensor
function Windows:inputs(dtype)
  if #self.layout.features == 0 then return self:history():to(dtype or "float64") end
  local count, window, inputs = #self.days, self.layout.window, nil
  for first = 1, count, FEATURE_BLOCK do
    local last = math.min(first + FEATURE_BLOCK - 1, count)
    local parts = input_parts(self:take(tensor.range(first, last)))
    local block = tensor.concat(list.map(parts, function(part) return part:slice(2, -window) end), 3)
    inputs = inputs or tensor.zeros({ count, window, block:size(3) }, dtype)
    inputs:slice(1, first, last):assign(block)
  end
  return inputs
end

--- The series at the origin: (examples, 1, series).
---@return influa.Tensor
function Windows:last() return self.stretches:slice(2, -1):slice(3, 1, self.layout.series):take(1, self.starts) end

--- The windows one week on, ending in a prediction. Other channels keep their last value.
---@param prediction influa.Tensor (examples, 1, series)
---@return influa.Windows
function Windows:advance(prediction)
  local history = self:history()
  history = tensor.concat({ history, history:slice(2, -1) }, 2):slice(2, 2)
  history:slice(2, -1):slice(3, 1, self.layout.series):assign(prediction)
  return of_history(history, self.latest, self.days + 7, self.layout)
end

return Windows
