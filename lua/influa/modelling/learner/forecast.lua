--- A window model's forecast. Gaps inside the last window are filled from the past. A place without its latest week
--- gets no forecast.
local Extras = require "influa.modelling.learner.extras"
local Windows = require "influa.modelling.windows"
local fail = require("influa.base.errors").fail
local groups = require "influa.modelling.learner.groups"
local list = require "influa.base.list"
local strategies = require "influa.modelling.windows.strategies"
local teacher = require "influa.modelling.learner.teacher"
local tensor = require "influa.tensor"
local transforms = require "influa.modelling.windows.transforms"

local GAP_FILL_WEEKS = 26

--- (examples, horizons, series, any) -> (locations, horizons, any)
---@param values influa.Tensor
---@return influa.Tensor
local function by_location(values) return values:transpose(2, 3):reshape { -1, values:size(2), values:size(4) } end

--- Feeds each of many copies of a window its own random draws.
---@param lesson influa.Lesson
---@param states table[]
---@param windows influa.Windows
---@return influa.Tensor (locations, horizons, paths)
local function sampled_paths(lesson, states, windows)
  local count, paths = #windows.days, lesson.settings.sample_paths
  local copies = windows:take(tensor.range(1, count):expand({ paths, count }):vector())
  local drawn = strategies.msp.predict(teacher(list.merge(lesson, { samples = true })), states, copies)
  local by_path = drawn:reshape { paths, count, drawn:size(2), drawn:size(3) }
  return by_location(by_path:permute { 2, 3, 4, 1 })
end

--- One group's forecast, on the transformed scale: `points`, and perhaps `quantiles`; or else `samples`.
---@param lesson influa.Lesson
---@param states table[]
---@param windows influa.Windows
---@return table<string, influa.Tensor> each (locations, horizons, any)
local function forecast_group(lesson, states, windows)
  local settings = lesson.settings
  local has_distribution = lesson.definition.has_distribution(settings)
  if has_distribution and settings.strategy == "msp" then
    return { samples = sampled_paths(lesson, states, windows) }
  end
  if has_distribution and settings.levels then lesson.quantiles = {} end
  local points = strategies[settings.strategy].predict(teacher(lesson), states, windows)
  local made = { points = by_location(points:unsqueeze(4)) }
  if lesson.quantiles then
    local quantiles = tensor.concat(lesson.quantiles, 2)
    local has_every_step = quantiles:size(2) == settings.horizon
    made.quantiles = by_location(has_every_step and quantiles:take(2, settings.horizons) or quantiles)
  end
  return made
end

--- Every group's forecast, as one for the whole panel, in the data's units.
---@param definition table
---@param state table
---@param panel influa.Panel
---@param settings table
---@return table<string, influa.Tensor> each (locations, horizons, any)
local function forecast_all(definition, state, panel, settings)
  local recent = panel:without_releases():slice(-Windows.span(state.layout) - GAP_FILL_WEEKS)
  local by_group, columns = {}, {}
  for _, group in ipairs(groups.split(recent, state, settings.places)) do
    local part = state.parts[group.name]
    if part then
      local values = groups.keep_channels(group.values, part.channels)
      local windows = Windows.at_origin(values, panel:day(#panel), state.layout)
      local extras = Extras.new(group, state, settings.horizon)
      local lesson = { definition = definition, settings = settings, extras = extras }
      table.insert(by_group, forecast_group(lesson, part.states, windows))
      list.extend(columns, group.columns)
    end
  end
  local whole, has_latest_week = {}, panel:target()[-1]:known()
  for field in pairs(by_group[1] or {}) do
    local merged = groups.merge(list.pluck(by_group, field), columns, #panel.locations)
    local natural = transforms.invert(state.transform, merged:transpose(1, 3), panel.locations)
    whole[field] = tensor.where(has_latest_week, natural, tensor.NAN):transpose(1, 3)
  end
  return whole
end

---@param definition table
---@param state table
---@param panel influa.Panel
---@param settings table
---@return influa.Tensor points
---@return influa.Tensor? quantiles
---@return any paths samples, or how the weeks depend on each other
local function forecast(definition, state, panel, settings)
  local span = Windows.span(state.layout)
  if #panel < span then fail("too few weeks: the window needs %d, but there are %d", span, #panel) end
  local made = forecast_all(definition, state, panel, settings)
  if made.points then return made.points:select(3, 1), made.quantiles, state.dependence end
  local samples = made.samples or tensor.full({ #panel.locations, #settings.horizons, 1 }, tensor.NAN)
  local median = samples:quantile({ 0.5 }):select(3, 1)
  if not definition.has_distribution(settings) or not settings.levels then return median end
  return median, samples:quantile(settings.levels), samples
end

return forecast
