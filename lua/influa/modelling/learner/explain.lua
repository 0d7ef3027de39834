--- Turns what a window learner says about its inputs into a table of series by lags.
local Extras = require "influa.modelling.learner.extras"
local Rows = require "influa.base.rows"
local Windows = require "influa.modelling.windows"
local fail = require("influa.base.errors").fail
local groups = require "influa.modelling.learner.groups"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local RECENT = { years = 1 } -- saliency is averaged over the windows of this period

--- The learner's state that produces a horizon, and which of its steps that is. Recursion has only one step.
---@param states table[]
---@param horizon integer
---@return table state
---@return integer step
local function source_of(states, horizon)
  local state = list.find(states, function(candidate) return candidate.reach == horizon end) or states[1]
  return state, state.shape.steps > 1 and horizon or 1
end

--- One location's recent windows.
---@param group influa.Group
---@param place integer its position in the group
---@param channels? integer[]
---@return influa.Windows
local function recent_windows(group, place, channels)
  local layout = group.layout
  local values = groups.keep_channels(group.values:slice(2, place, place), channels)
  local windows = Windows.training(values, group.first, layout, 1)
  if #windows.days == 0 then
    windows = Windows.at_origin(values, layout.time:shift(group.first, #values - 1), layout)
  end
  windows.places = tensor.full({ #windows.days }, place)
  return windows
end

--- A row for each channel, with a column for each lag; then a row for each covariate's latest value that counts.
---@param weights number[] window x channels, then the latest covariates
---@param x influa.Tensor
---@param names string[] of the channels that are not features, then of the latest covariates
---@param lagged integer how many of the names are channels
---@return influa.Rows
local function table_of(weights, x, names, lagged)
  local window, channels, rows = x:size(2), x:size(3), {}
  for channel = 1, channels do
    ---@type table<string, string|number>
    local row = { series = channel <= lagged and names[channel] or "feature " .. channel - lagged }
    for lag = 1, window do
      row[tostring(lag)] = weights[(window - lag) * channels + channel]
    end
    table.insert(rows, row)
  end
  for i = 1, #weights - window * channels do
    local weight = weights[window * channels + i]
    if weight ~= 0 then table.insert(rows, { series = names[lagged + i], ["1"] = weight }) end
  end
  return Rows.new({ "series" }, list.map(list.range(1, window), tostring), rows)
end

---@param definition table
---@param state table
---@param panel influa.Panel
---@param settings table
---@param request { location: string, horizon: integer }
---@return influa.Rows
local function explain(definition, state, panel, settings, request)
  local location = panel.locations[panel:find("locations", { request.location })[1]]
  local span = Windows.span(groups.layout_on(state.layout, panel))
  local recent = panel:without_releases():slice(-span - panel.time:steps(RECENT))
  local group = list.find(
    groups.split(recent, state, settings.places),
    function(candidate) return state.parts[candidate.name] and list.contains(candidate.locations, location) end
  )
  if not group then return fail("unknown_name", "it was not fitted for %s", location) end
  local part, position = state.parts[group.name], list.positions(group.locations)[location]
  local is_joint = settings.places == "joint"
  local windows = recent_windows(group, is_joint and 1 or position, part.channels)

  local source, step = source_of(part.states, request.horizon)
  local output = (step - 1) * source.shape.series + (is_joint and position or 1)
  local extras = Extras.new(group, state, settings.horizon)
  local extra = extras:make(definition.extras(settings), windows, source.first_step or 1, source.shape.steps)
  local x = windows:inputs()
  local weights = definition.explain(source.learnt, x, output, settings, windows.latest, next(extra) and extra)

  local names = groups.channel_names(panel.variables, is_joint and group.locations or { location })
  local kept = part.channels and list.map(part.channels, function(channel) return names[channel] end)
  return table_of(weights:vector():totable(), x, kept or names, windows.segments:size(3))
end

return explain
