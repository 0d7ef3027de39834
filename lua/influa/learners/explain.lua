--- Turns what a window learner says about its inputs into a table of series by lags.
local Rows = require "influa.base.rows"
local Windows = require "influa.windows"
local fail = require("influa.base.errors").fail
local groups = require "influa.learners.groups"
local list = require "influa.base.list"
local options = require "influa.base.options"
local transforms = require "influa.windows.transforms"

local RECENT_WEEKS = 52 -- saliency is averaged over the windows of this many weeks

--- The learner's state that produces a horizon, and which of its steps that is. Recursion has only one step.
---@param states table[]
---@param horizon integer
---@return table state
---@return integer step
local function source_of(states, horizon)
  local state = list.filter(states, function(candidate) return candidate.reach == horizon end)[1] or states[1]
  return state, state.shape.steps > 1 and horizon or 1
end

---@param definition table
---@param state table
---@param panel influa.Panel
---@param settings table
---@param request { location: string, horizon: integer }
---@return influa.Rows
local function explain(definition, state, panel, settings, request)
  local recent = panel:without_releases():slice(-Windows.span(state.layout) - RECENT_WEEKS)
  local l = options.pick("location", request.location, list.positions(panel.locations))
  local group = list.filter(groups.split(transforms.apply(state.transform, recent), settings.places, state.locations),
    function(part)
    return state.parts[part.name] and list.positions(part.columns)[l]
  end)[1] or fail("it was not fitted for %s", request.location)
  local part, names = state.parts[group.name], groups.channel_names(panel, group, settings.places, request.location)
  local values = groups.keep_channels(settings.places == "pooled" and group.values:slice(2, l, l) or group.values,
    part.channels)
  if part.channels then names = list.map(part.channels, function(channel) return names[channel] end) end
  local windows = Windows.training(values, recent.first, state.layout, 1)
  if #windows.days == 0 then windows = Windows.at_origin(values, recent:day(#recent), state.layout) end

  local learnt, step = source_of(part.states, request.horizon)
  local output = (step - 1) * learnt.shape.series
    + (settings.places == "joint" and list.positions(group.columns)[l] or 1)
  local x, lagged = windows:inputs(), windows.stretches:size(3)
  local weights = definition.explain(learnt.learnt, x, output, settings, windows.latest):reshape({ -1 }):totable()
  local window, channels, rows = x:size(2), x:size(3), {}
  for channel = 1, channels do
    rows[channel] = { series = channel <= lagged and names[channel] or "feature " .. channel - lagged }
    for lag = 1, window do rows[channel][tostring(lag)] = weights[(window - lag) * channels + channel] end
  end
  for i = 1, #weights - window * channels do
    local weight = weights[window * channels + i]
    if weight ~= 0 then rows[#rows + 1] = { series = names[lagged + i], ["1"] = weight } end
  end
  return Rows.new({ "series" }, list.map(list.range(1, window), tostring), rows)
end

return explain
