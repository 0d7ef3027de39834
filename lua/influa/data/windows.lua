--- Windows: stretches of consecutive weeks that end at an origin, as a learner's examples.
local features = require "influa.data.features"
local list = require "influa.base.list"
local tensor = require "influa.base.tensor"

---@class influa.Windows
---@field history influa.Tensor (examples, lookback + window, channels); the first channels are the series to forecast
---@field latest? influa.Tensor (examples, covariates) at the origin, when they are not among the channels
---@field days influa.Tensor (examples): each origin
---@field layout influa.WindowLayout
local Windows = {}
Windows.__index = Windows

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
  local padded = tensor.concat({ values, tensor.full({ horizon, places, values:size(3) }, 0 / 0) }, 1)
  local all = padded:slice(1, 1, -2):windows(1, span + horizon):transpose(2, 3):reshape {
    -1, span + horizon, values:size(3),
  }
  local past, future = all:slice(2, 1, span), all:slice(2, span + 1):slice(3, 1, layout.series)
  local complete = Windows.complete(past) * (covariates and Windows.complete(covariates) or 1)
  local rows = complete:nonzero()
  local begun = past:select(3, 1):known():max(2)
  local days = first + 7 * (((rows - 1) / places):floor() + span - 1)
  local windows = {
    history = past:take(1, rows), latest = covariates and covariates:take(1, rows), days = days, layout = layout,
  }
  return setmetatable(windows, Windows), future:take(1, rows), math.floor((begun - complete):sum():item())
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

--- The last window of each place, with its gaps filled.
---@param values influa.Tensor (weeks, places, channels)
---@param origin integer the last week's day
---@param layout influa.WindowLayout
---@return influa.Windows
function Windows.at_origin(values, origin, layout)
  local lagged, covariates = part_channels(fill_gaps(values), layout)
  local history = lagged:slice(1, -Windows.span(layout)):transpose(1, 2)
  local days = tensor.full({ #history }, origin)
  return setmetatable({ history = history, latest = covariates and covariates[-1], days = days, layout = layout },
    Windows)
end

--- Some of the examples, in their order.
---@param rows influa.Tensor
---@return influa.Windows
function Windows:take(rows)
  if #rows == #self.days then return self end
  local taken = { history = self.history:take(1, rows), days = self.days:take(1, rows), layout = self.layout }
  taken.latest = self.latest and self.latest:take(1, rows)
  return setmetatable(taken, Windows)
end

--- What a learner sees: (examples, window, channels and features).
---@return influa.Tensor
function Windows:inputs()
  local layout, span = self.layout, self.history:size(2)
  local input = {
    series = self.history:slice(3, 1, layout.series),
    days = (self.days:unsqueeze(2) + 7 * tensor.range(1 - span, 0)):unsqueeze(3),
    calendar = layout.calendar,
  }
  if #layout.features == 0 then return self.history end
  local parts = { self.history }
  for i, step in ipairs(layout.features) do parts[i + 1] = features.kinds[step[1]].compute(input, step) end
  return tensor.concat(list.map(parts, function(part) return part:slice(2, -layout.window) end), 3)
end

--- The series at the origin: (examples, 1, series).
---@return influa.Tensor
function Windows:last() return self.history:slice(2, -1):slice(3, 1, self.layout.series) end

--- The windows one week on, ending in a prediction. Other channels keep their last value.
---@param prediction influa.Tensor (examples, 1, series)
---@return influa.Windows
function Windows:advance(prediction)
  local history = tensor.concat({ self.history, self.history:slice(2, -1) }, 2):slice(2, 2)
  history:slice(2, -1):slice(3, 1, self.layout.series):assign(prediction)
  return setmetatable({ history = history, latest = self.latest, days = self.days + 7, layout = self.layout }, Windows)
end

return Windows
