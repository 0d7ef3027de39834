--- A window model's forecast. Gaps inside the last window are filled from the past. A location without its latest value
--- gets no forecast.
local Extras = require "influa.modelling.learner.extras"
local Windows = require "influa.modelling.windows"
local fail = require("influa.base.errors").fail
local groups = require "influa.modelling.learner.groups"
local list = require "influa.base.list"
local strategies = require "influa.modelling.windows.strategies"
local learner_adapter = require "influa.modelling.learner.adapter"
local tensor = require "influa.tensor"
local transforms = require "influa.modelling.windows.transforms"

local GAP_FILL = { weeks = 26 } -- how far back a value is looked for, to fill a gap

--- (examples, horizons, series, any) -> (locations, horizons, any)
---@param values influa.Tensor
---@return influa.Tensor
local function by_location(values) return values:transpose(2, 3):reshape { -1, values:size(2), values:size(4) } end

--- Feeds each of many copies of a window its own random draws.
---@param context influa.LearnerContext
---@param states table[]
---@param windows influa.Windows
---@return influa.Tensor (locations, horizons, paths)
local function sampled_paths(context, states, windows)
  local count, paths = #windows.days, context.settings.sample_paths
  local copies = windows:take(tensor.range(1, count):expand({ paths, count }):vector())
  local drawn = strategies.msp.predict(learner_adapter(list.merge(context, { samples = true })), states, copies)
  local by_path = drawn:reshape { paths, count, drawn:size(2), drawn:size(3) }
  return by_location(by_path:permute { 2, 3, 4, 1 })
end

--- One group's forecast, on the transformed scale: `points`, and perhaps `quantiles`; or else `samples`.
---@param context influa.LearnerContext
---@param states table[]
---@param windows influa.Windows
---@return table<string, influa.Tensor> each (locations, horizons, any)
local function forecast_group(context, states, windows)
  local settings = context.settings
  local has_distribution = context.definition.has_distribution(settings)
  if has_distribution and settings.strategy == "msp" then
    return { samples = sampled_paths(context, states, windows) }
  end
  if has_distribution and settings.levels then context.quantiles = {} end
  local points = strategies[settings.strategy].predict(learner_adapter(context), states, windows)
  local predicted = { points = by_location(points:unsqueeze(4)) }
  if context.quantiles then
    local quantiles = tensor.concat(context.quantiles, 2)
    local has_every_step = quantiles:size(2) == settings.horizon
    predicted.quantiles = by_location(has_every_step and quantiles:take(2, settings.horizons) or quantiles)
  end
  return predicted
end

--- Every group's forecast, as one for the whole panel, in the data's units.
---@param definition table
---@param state table
---@param panel influa.Panel
---@param settings table
---@return table<string, influa.Tensor> each (locations, horizons, any)
local function forecast_all(definition, state, panel, settings)
  local span = Windows.span(groups.layout_on(state.layout, panel))
  local recent = panel:without_releases():slice(-span - panel.time:steps(GAP_FILL))
  local by_group, columns = {}, {}
  for _, group in ipairs(groups.split(recent, state, settings.places)) do
    local part = state.parts[group.name]
    if part then
      local values = groups.keep_channels(group.values, part.channels)
      local windows = Windows.at_origin(values, panel:day(#panel), group.layout)
      local extras = Extras.new(group, state, settings.horizon)
      local context = { definition = definition, settings = settings, extras = extras }
      table.insert(by_group, forecast_group(context, part.states, windows))
      list.extend(columns, group.columns)
    end
  end
  local whole, has_latest_value = {}, panel:target()[-1]:known()
  for field in pairs(by_group[1] or {}) do
    local merged = groups.merge(list.pluck(by_group, field), columns, #panel.locations)
    local in_data_units = transforms.invert(state.transform, merged:transpose(1, 3), panel.locations)
    whole[field] = tensor.where(has_latest_value, in_data_units, tensor.NAN):transpose(1, 3)
  end
  return whole
end

---@param definition table
---@param state table
---@param panel influa.Panel
---@param settings table
---@return influa.Tensor points
---@return influa.Tensor? quantiles
---@return any paths samples, or how the horizons depend on each other
local function forecast(definition, state, panel, settings)
  local span = Windows.span(groups.layout_on(state.layout, panel))
  if #panel < span then
    fail("too_little_data", "too few %ss: the window needs %d, but there are %d", panel.time.unit, span, #panel)
  end
  local predicted = forecast_all(definition, state, panel, settings)
  if predicted.points then return predicted.points:select(3, 1), predicted.quantiles, state.dependence end
  local samples = predicted.samples or tensor.full({ #panel.locations, #settings.horizons, 1 }, tensor.NAN)
  local median = samples:quantile({ 0.5 }):select(3, 1)
  if not definition.has_distribution(settings) or not settings.levels then return median end
  return median, samples:quantile(settings.levels), samples
end

return forecast
