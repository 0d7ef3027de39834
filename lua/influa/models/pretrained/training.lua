--- `influa.pretraining`: the parts that scripts/pretrain.lua trains the pretrained network with.
local Forecast = require "influa.forecast"
local fail = require("influa.base.errors").fail
local features = require "influa.models.pretrained.features"
local files = require "influa.base.files"
local histories = require "influa.models.pretrained.histories"
local list = require "influa.base.list"
local network = require "influa.models.pretrained.network"
local nn = require "influa.nn"
local options = require "influa.base.options"
local scale = require "influa.models.pretrained.scale"
local tensor = require "influa.tensor"
local weights = require "influa.models.pretrained.weights"

local training = {}

local HORIZONS = tensor.new(network.HORIZONS)
local LEVELS = tensor.new(Forecast.LEVELS, "float32")
local BASIS = network.basis(Forecast.LEVELS)
local HORIZON_WEIGHTS = (HORIZONS:sqrt() * (1 + HORIZONS / 6)) ^ -1 -- far weeks have large errors and matter less
local PAST_PATHS = 400

local SIZE = {
  inputs = options.required(options.integer()),
  width = options.integer(192),
  blocks = options.integer(3),
}

---@param shape integer[]
---@return influa.Tensor
local function uniform(shape) return tensor.uniform(shape, "float32") end

--- Hides what real data often lack: most of the history, the latest weeks of some places, and the early reports.
---@param history influa.Histories
local function hide_parts(history)
  local values = history.values
  local by_origin, by_place = { 1, values:size(3) }, { values:size(2), values:size(3) }
  local age = (#values - tensor.range(1, #values)):reshape({ -1, 1, 1 }):to("float32")
  local often_short = (1.25 * uniform(by_origin)):square():square()
  local length = 1 + #values * often_short:maximum(uniform(by_origin):gt(0.6)) -- or else whole
  length = tensor.where(uniform(by_origin):lt(0.35), 1 + #values * uniform(by_origin), length) -- or anything
  local is_silent = uniform(by_place):lt(0.3 * uniform(by_origin) ^ 5)
  local silence = is_silent * (5 * uniform(by_place):square():square()):exp()
  values:assign(tensor.where(age:lt(length) * age:ge(silence:floor()), values, tensor.NAN))
  local versioned_weeks = uniform(by_origin):lt(0.8) * (1 + 60 * uniform(by_origin))
  for k, report in ipairs(history.reports) do
    history.reports[k] = tensor.where(age:slice(1, -#report):lt(versioned_weeks), report, tensor.NAN)
  end
end

---@param worlds any
local function check_worlds(worlds)
  local has_values = type(worlds) == "table" and tensor.is_tensor(worlds.values) and worlds.values:rank() == 3
  if not has_values or math.type(worlds.first) ~= "integer" then
    fail("examples: needs { values = a tensor (weeks, places, worlds), first = the first week's day number }")
  end
  if worlds.values:lt(0):any() then fail("examples: the values must be 0 or more") end
  if #worlds.values < 8 then fail("examples: needs at least 8 weeks") end
end

--- Examples `{ x, y, weights }` from one random origin in some worlds, with a row for each place that has a value.
--- `worlds` is what `influa.simulate.worlds` gives; of your own, only `values` and `first` are needed.
---@param worlds influa.Worlds
---@return influa.Examples
function training.examples(worlds)
  check_worlds(worlds)
  local weeks = #worlds.values
  local origin = math.floor(weeks * (0.3 + 0.62 * tensor.uniform({}):item())) + 1
  local is_final = not worlds.reports or tensor.uniform({}):item() < 0.25 -- as in a backtest without releases
  if is_final then worlds = { first = worlds.first, values = worlds.values } end
  local history = histories.at(worlds, { origin })
  hide_parts(history)
  local x, own, pace = features.describe(history)
  local y = scale.forward(own, histories.around(worlds.values, { origin }, HORIZONS)):flatten():transpose()
  local silence = (histories.WEEKS - own.last):vector():unsqueeze(2)
  y = y + tensor.normal(silence:shape(), "float32") * (silence / 25):minimum(0.8) -- it may come back changed
  local importance = (0.4 / (0.15 + pace)):expand(own.anchor:shape()):vector() -- so that calm worlds count too
  local rows = own.anchor:vector():known():nonzero()
  return { x = x:take(1, rows), y = y:take(1, rows), weights = importance:take(1, rows) }
end

--- An untrained network. Options: inputs (the width of the examples' x), width (192), blocks (3).
---@param given table
---@return influa.Module
function training.network(given) return network.new(options.check("pretraining.network", given, SIZE)) end

--- The pinball loss of a network's outputs, at FluSight's levels.
---@param outputs influa.Tensor
---@param batch influa.Examples
---@return influa.Tensor
function training.loss(outputs, batch)
  local importance = assert(batch.weights):unsqueeze(2) * HORIZON_WEIGHTS:to("float32")
  local quantiles = (outputs * importance:unsqueeze(3)):reshape({ -1, #BASIS }):matmul(BASIS)
  return nn.losses.pinball(quantiles, (batch.y * importance):vector(), LEVELS)
end

--- How a network's errors go together in these worlds: across weeks, as paths of normal scores, and across places, as
--- a correlation.
---@param trained influa.Module
---@param worlds influa.Worlds
---@return influa.Tensor paths (horizons, any)
---@return number shared
local function dependence_in(trained, worlds)
  local origins = { #worlds.values * 2 // 3 }
  local x, own = features.describe(histories.at(worlds, origins))
  local y = scale.forward(own, histories.around(worlds.values, origins, HORIZONS)):flatten():transpose()
  local scores = network.scores(trained(x):detach(), y):clamp(-3, 3):transpose():reshape { #HORIZONS, -1 }
  local by_place = scores:slice(1, 1, 4):reshape { 4, worlds.values:size(2), -1 }
  local shared = (by_place:select(2, 1) * by_place:select(2, -1)):known_mean() / by_place:square():known_mean()
  local complete = scores:sum(1):known():nonzero()
  if #complete == 0 then fail("save: the worlds need a year without gaps after two thirds of their weeks") end
  local chosen = complete:take(1, tensor.permutation(#complete):slice(1, 1, math.min(#complete, PAST_PATHS)))
  return scores:take(2, chosen), shared:fill_missing(0):clamp(0, 1):item()
end

--- Writes weights for the `weights` option of `pretrained` and `auto`. Options: size (as for `network`), members (a
--- list of what `network:weights()` gave), worlds (fresh ones, in which it learns how errors go together) and
--- settings (any plain data, to keep with them).
---@param path string
---@param given { size: table, members: table[], worlds: influa.Worlds, settings: table? }
function training.save(path, given)
  local required = options.required(options.of_type("table"))
  local rules = { size = required, members = required, worlds = required, settings = options.of_type("table") }
  local parts = options.check("pretraining.save", given, rules)
  check_worlds(parts.worlds)
  local size = options.check("pretraining.save", parts.size, SIZE)
  local paths, shared = dependence_in(network.new(size):load(parts.members[1]), parts.worlds)
  local stored = { size = size, members = parts.members, paths = paths, shared = shared, settings = parts.settings }
  files.write(path, weights.encode(list.merge(stored, { features = features.VERSION })))
end

return training
