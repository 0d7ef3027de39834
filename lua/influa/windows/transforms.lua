--- Invertible transforms of a panel's values. They are fitted on training weeks and only applied to later ones.
--- To add one, put { fit?, apply, invert, options? } in `transforms.kinds`.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local releases = require "influa.data.releases"
local steps = require "influa.windows.steps"
local tensor = require "influa.tensor"

local transforms = {}

--- What `fit` learns is tensors of shape (locations or 1, variables). `invert` gets only the target's part.
---@class influa.TransformKind
---@field options? table
---@field fit? fun(values: influa.Tensor, step: table): table<string, influa.Tensor>
---@field apply fun(values: influa.Tensor, learnt: table, step: table): influa.Tensor
---@field invert fun(values: influa.Tensor, learnt: table, step: table): influa.Tensor

---@type table<string, influa.TransformKind>
local kinds = {}
transforms.kinds = kinds

--- (x - shift) / scale, by location unless `pooled`. A series with no spread is only shifted.
---@param measure fun(values: influa.Tensor): influa.Tensor, influa.Tensor shift and scale over the first dimension
---@return influa.TransformKind
local function scaler(measure)
  return {
    options = { pooled = false },
    fit = function(values, step)
      if step.pooled then values = values:reshape { -1, 1, values:size(3) } end
      local shift, scale = measure(values)
      local has_spread = scale:gt(1e-12 * shift:abs())
      return { shift = shift, scale = tensor.where(has_spread, scale, 1) }
    end,
    apply = function(values, learnt) return (values - learnt.shift) / learnt.scale end,
    invert = function(values, learnt) return values * learnt.scale + learnt.shift end,
  }
end

kinds.standardize = scaler(function(values)
  local mean = values:known_mean(1)
  return mean, (values - mean):square():known_mean(1):sqrt()
end)

kinds.minmax = scaler(function(values)
  local low, high = values:fill_missing(math.huge):min(1), values:fill_missing(-math.huge):max(1)
  return tensor.where(low:le(high), low, tensor.NAN), high - low
end)

--- log(x + offset). Unless given, the offset is 0 for a series that has always been positive, and otherwise
--- half its smallest positive value. Later values below the floor that this implies are raised to it.
kinds.log = {
  options = { offset = options.number() },
  fit = function(values, step)
    local lowest = values:fill_missing(math.huge):min(1)
    local too_low = step.offset and lowest:le(-step.offset) or lowest:lt(0)
    if too_low:any() then fail("the log transform cannot take the value %g", lowest:min():item()) end
    local smallest = tensor.where(values:gt(0), values, math.huge):min(1)
    smallest = tensor.where(smallest:lt(math.huge), smallest, 2)
    local offset = tensor.where(lowest:eq(0), smallest / 2, 0)
    if step.offset then offset = tensor.full(lowest:shape(), step.offset) end
    return { offset = offset, floor = (lowest:minimum(smallest) + offset) / 100 }
  end,
  apply = function(values, learnt) return (values + learnt.offset):maximum(learnt.floor):log() end,
  invert = function(values, learnt) return values:exp() - learnt.offset end,
}

--- The `degree`-th root, keeping the sign. It steadies the variance of counts and needs no care at zero.
kinds.root = {
  options = { degree = options.number(2, 1) },
  apply = function(values, _, step)
    if step.degree == 2 then return values:sign() * values:abs():sqrt() end -- faster
    return values:sign() * values:abs() ^ (1 / step.degree)
  end,
  invert = function(values, _, step) return values:sign() * values:abs() ^ step.degree end,
}

--- The option rule for a list of transforms.
---@param default any[]
---@return influa.Rule
function transforms.rule(default) return steps.rule("transform", kinds, default) end

---@class influa.FittedTransform plain data
---@field locations string[]
---@field steps table[]
---@field learnt table[]

--- Fits a list of steps, such as { "log", "standardize" }, each on the output of the one before.
---@param panel influa.Panel
---@param chosen any
---@return influa.FittedTransform
function transforms.fit(panel, chosen)
  local fitted = options.check("transforms.fit", { steps = chosen }, { steps = transforms.rule {} })
  fitted.locations = panel.locations
  fitted.learnt = {}
  local values = panel.values
  for i, step in ipairs(fitted.steps) do
    local kind = kinds[step[1]]
    fitted.learnt[i] = kind.fit and kind.fit(values, step) or {}
    values = kind.apply(values, fitted.learnt[i], step)
  end
  return fitted
end

--- What a step learnt, for these locations. One that it never saw gets NaN, unless the step was pooled.
---@param fitted influa.FittedTransform
---@param i integer
---@param locations string[]
---@return table<string, influa.Tensor>
local function learnt_for(fitted, i, locations)
  if fitted.steps[i].pooled or locations == fitted.locations then return list.merge(fitted.learnt[i]) end
  local known, learnt = list.positions(fitted.locations), {}
  local rows = list.map(locations, function(name) return known[name] or 0 end)
  for name, values in pairs(fitted.learnt[i]) do learnt[name] = values:take_or_missing(1, rows) end
  return learnt
end

--- All of a panel's values on the transformed scale: (weeks, locations, variables).
---@param fitted influa.FittedTransform
---@param panel influa.Panel
---@return influa.Tensor
function transforms.values(fitted, panel)
  local values = panel.values
  for i, step in ipairs(fitted.steps) do
    local kind = options.pick("transform", step[1], kinds)
    values = kind.apply(values, learnt_for(fitted, i, panel.locations), step)
  end
  return values
end

--- The panel on the transformed scale, with its releases if it has any.
---@param fitted influa.FittedTransform
---@param panel influa.Panel
---@return influa.Panel
function transforms.apply(fitted, panel)
  local changes, all = { values = transforms.values(fitted, panel) }, panel.releases
  if all then
    changes.releases = releases.rebuilt(all, panel.first, panel.locations, function(count)
      local values = panel.values:clone()
      values:select(3, 1):assign(releases.target(all, count, panel))
      return transforms.values(fitted, panel:without_releases():with { values = values }):select(3, 1)
    end)
  end
  return panel:with(changes)
end

--- Runs the steps, or their inverses in reverse, on values of the target alone.
---@param direction "apply"|"invert"
---@param fitted influa.FittedTransform
---@param values influa.Tensor
---@param locations? string[]
---@return influa.Tensor
local function on_target(direction, fitted, values, locations)
  for k = 1, #fitted.steps do
    local i = direction == "apply" and k or #fitted.steps + 1 - k
    local learnt = learnt_for(fitted, i, locations or fitted.locations)
    for name, part in pairs(learnt) do learnt[name] = part:select(2, 1) end
    local kind = options.pick("transform", fitted.steps[i][1], kinds)
    values = kind[direction](values, learnt, fitted.steps[i])
  end
  return values
end

--- Values of the target on the transformed scale.
---@param fitted influa.FittedTransform
---@param values influa.Tensor (..., locations)
---@param locations? string[] by default those it was fitted on
---@return influa.Tensor
function transforms.forward(fitted, values, locations) return on_target("apply", fitted, values, locations) end

--- Values of the target back in the data's units.
---@param fitted influa.FittedTransform
---@param values influa.Tensor (..., locations)
---@param locations? string[] by default those it was fitted on
---@return influa.Tensor
function transforms.invert(fitted, values, locations) return on_target("invert", fitted, values, locations) end

return transforms
