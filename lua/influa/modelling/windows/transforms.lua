--- Invertible transforms of a panel's values. They are fitted on the training period and only applied to later data.
local Registry = require "influa.nn.registry"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local pipeline = require "influa.modelling.windows.pipeline"
local releases = require "influa.data.releases"
local surplus = require "influa.nn.surplus"
local tensor = require "influa.tensor"

local transforms = {}

--- What `fit` learns is tensors of shape (locations or 1, variables). `invert` gets only the target's part.
---@class influa.TransformKind
---@field options? table
---@field fit? fun(values: influa.Tensor, stage: table): table<string, influa.Tensor>
---@field apply fun(values: influa.Tensor, learnt: table, stage: table): influa.Tensor
---@field invert fun(values: influa.Tensor, learnt: table, stage: table): influa.Tensor

---@type table<string, influa.TransformKind>
local kinds = {}
transforms.kinds = kinds

--- (x - shift) / scale, by location unless `pooled`. A series with no spread is only shifted.
---@param measure fun(values: influa.Tensor): influa.Tensor, influa.Tensor shift and scale over the first dimension
---@return influa.TransformKind
local function scaler(measure)
  return {
    options = { pooled = false },
    fit = function(values, stage)
      if stage.pooled then values = values:reshape { -1, 1, values:size(3) } end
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
  fit = function(values, stage)
    local lowest = values:fill_missing(math.huge):min(1)
    local too_low = stage.offset and lowest:le(-stage.offset) or lowest:lt(0)
    if too_low:any() then fail("bad_transform", "the log transform cannot take the value %g", lowest:min():item()) end
    local smallest = tensor.where(values:gt(0), values, math.huge):min(1)
    smallest = tensor.where(smallest:lt(math.huge), smallest, 2)
    local offset = tensor.where(lowest:eq(0), smallest / 2, 0)
    if stage.offset then offset = tensor.full(lowest:shape(), stage.offset) end
    return { offset = offset, floor = (lowest:minimum(smallest) + offset) / 100 }
  end,
  apply = function(values, learnt) return (values + learnt.offset):maximum(learnt.floor):log() end,
  invert = function(values, learnt) return values:exp() - learnt.offset end,
}

--- The `degree`-th root, keeping the sign. It stabilises the variance of counts and needs no care at zero.
kinds.root = {
  options = { degree = options.number(2, 1) },
  apply = function(values, _, stage)
    if stage.degree == 2 then return values:sign() * values:abs():sqrt() end -- faster
    return values:sign() * values:abs() ^ (1 / stage.degree)
  end,
  invert = function(values, _, stage) return values:sign() * values:abs() ^ stage.degree end,
}

local registry = Registry.new("transform", kinds)
local DEFINITION = options.declare("influa.define_transform", {
  name = options.required(options.of_type("string")):means "What the `transform` option calls it.",
  options = options.of_type("table"):means "Its own options, each with a default or a rule.",
  fit = options
    .of_type("function")
    :means "fit(values, options) gets the training data (time, locations, variables), and returns `learnt`.",
  apply = options.required(options.of_type("function")):means "apply(values, learnt, options) transforms each element.",
  invert = options.required(options.of_type("function")):means "invert(values, learnt, options) undoes `apply`.",
})
options.declare("influa.transforms.define", DEFINITION)

--- Registers a transform under a name, for the models' `transform` option. What its `fit` learns is a table of
--- numbers, and of tensors (locations, variables).
---@param given table
function transforms.define(given)
  local definition = options.check("define_transform", given, DEFINITION)
  registry:define(definition.name, definition, given)
end

--- The option rule for a list of transforms.
---@param default any[]
---@return influa.Rule
function transforms.rule(default) return pipeline.rule(registry, default) end

---@class influa.FittedTransform plain data
---@field locations string[]
---@field steps table[]
---@field learnt table[]

--- Runs one stage of a pipeline, or its inverse.
---@param direction "apply"|"invert"
---@param stage table
---@param values influa.Tensor
---@param learnt table
---@return influa.Tensor
local function run_stage(direction, stage, values, learnt)
  return surplus.offer(registry:pick(stage[1])[direction], values, learnt, stage)
end

--- Whether something that was learnt has a row for each location, rather than serving all alike.
---@param part any
---@return boolean
local function is_by_location(part) return tensor.is_tensor(part) and part:rank() == 2 end

--- A user's transform is tried on the training data, since a faulty one would silently give wrong forecasts.
---@param stage table
---@param learnt any
---@param values influa.Tensor
local function check_users_transform(stage, learnt, values)
  local name = stage[1]
  if type(learnt) ~= "table" then fail("bad_return_value", "transform '%s': fit must return a table", name) end
  for key, part in pairs(learnt) do
    if tensor.is_tensor(part) and part:rank() > 0 and (part:rank() ~= 2 or part:size(2) ~= values:size(3)) then
      local template = "transform '%s': fit gave '%s' the shape %s, but it must be (locations, variables), or a number"
      fail("bad_return_value", template, name, key, part:shape_text())
    end
  end
  local applied = run_stage("apply", stage, values, learnt)
  if not tensor.is_tensor(applied) or applied:shape_text() ~= values:shape_text() then
    fail("bad_return_value", "transform '%s': apply must keep the shape %s", name, values:shape_text())
  end
  local lost = values:known():gt(applied:abs():lt(math.huge))
  if lost:any() then log.warn("bad_transform", "transform '%s' makes some values missing or infinite", name) end
  local residual = (run_stage("invert", stage, applied, learnt) - values):abs()
  if residual:gt(1e-4 * (values:abs() + values:abs():known_mean())):any() then
    log.warn("bad_transform", "transform '%s': invert does not undo apply, so forecasts will be on a wrong scale", name)
  end
end

--- Fits a list of transforms, such as { "log", "standardize" }, each on the output of the one before.
---@param panel influa.Panel
---@param chosen any
---@return influa.FittedTransform
function transforms.fit(panel, chosen)
  local checked = options.check("transforms.fit", { steps = chosen }, { steps = transforms.rule {} })
  local fitted = { steps = checked.steps, locations = list.copy(panel.locations), learnt = {} }
  local values = panel.values
  for i, stage in ipairs(fitted.steps) do
    local kind = registry:pick(stage[1])
    fitted.learnt[i] = kind.fit and kind.fit(values, stage) or {}
    if not registry.built_in[stage[1]] then check_users_transform(stage, fitted.learnt[i], values) end
    values = run_stage("apply", stage, values, fitted.learnt[i])
  end
  return fitted
end

--- For each of these locations, its position among those that were fitted, or 0.
---@param fitted influa.FittedTransform
---@param locations? string[] by default, those that were fitted
---@return influa.Tensor
local function positions_of(fitted, locations)
  if not locations or locations == fitted.locations then return tensor.range(1, #fitted.locations) end
  local known = list.positions(fitted.locations)
  return tensor.new(list.map(locations, function(name) return known[name] or 0 end))
end

--- What a stage learnt, for some locations. One that it never saw gets NaN, unless the stage was pooled.
---@param fitted influa.FittedTransform
---@param i integer
---@param places influa.Tensor their positions
---@return table
local function learnt_for(fitted, i, places)
  local learnt = list.merge(fitted.learnt[i])
  for name, part in pairs(learnt) do
    local is_pooled = fitted.steps[i].pooled or not is_by_location(part) or #part ~= #fitted.locations
    if not is_pooled then learnt[name] = part:take_or_missing(1, places) end
  end
  return learnt
end

--- All of a panel's values on the transformed scale: (time, locations, variables).
---@param fitted influa.FittedTransform
---@param panel influa.Panel
---@return influa.Tensor
function transforms.values(fitted, panel)
  local values, places = panel.values, positions_of(fitted, panel.locations)
  for i, stage in ipairs(fitted.steps) do
    values = run_stage("apply", stage, values, learnt_for(fitted, i, places))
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
    changes.releases = releases.rebuilt(
      all,
      panel.first,
      panel.locations,
      function(count) return transforms.values(fitted, releases.panel_after(all, count, panel)):select(3, 1) end
    )
  end
  return panel:with(changes)
end

--- Runs the transforms, or their inverses in reverse, on values of the target alone.
---@param direction "apply"|"invert"
---@param fitted influa.FittedTransform
---@param values influa.Tensor (..., columns)
---@param places influa.Tensor each column's position among the locations that were fitted
---@return influa.Tensor
function transforms.on_target(direction, fitted, values, places)
  local order = direction == "apply" and list.range(1, #fitted.steps) or list.range(#fitted.steps, 1, -1)
  for _, i in ipairs(order) do
    local learnt = learnt_for(fitted, i, places)
    for name, part in pairs(learnt) do
      if is_by_location(part) then learnt[name] = part:select(2, 1) end
    end
    values = run_stage(direction, fitted.steps[i], values, learnt)
  end
  return values
end

--- Values of the target on the transformed scale.
---@param fitted influa.FittedTransform
---@param values influa.Tensor (..., locations)
---@param locations? string[] by default those it was fitted on
---@return influa.Tensor
function transforms.forward(fitted, values, locations)
  return transforms.on_target("apply", fitted, values, positions_of(fitted, locations))
end

--- Values of the target back in the data's units.
---@param fitted influa.FittedTransform
---@param values influa.Tensor (..., locations)
---@param locations? string[] by default those it was fitted on
---@return influa.Tensor
function transforms.invert(fitted, values, locations)
  return transforms.on_target("invert", fitted, values, positions_of(fitted, locations))
end

return transforms
