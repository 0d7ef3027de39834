--- Makes a quantile model of a network that is shared by all places, and may also learn from other sources' seasons.
--- It predicts the change from the last week on the scale of influa.data.epidemic_features.
local Forecast = require "influa.data.forecast"
local Model = require "influa.model"
local Panel = require "influa.data.panel"
local correct_revisions = require "influa.data.revisions"
local fail = require("influa.base.errors").fail
local features = require "influa.learners.pooled.features"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local nn = require "influa.nn"
local older = require "influa.learners.pooled.older_seasons"
local options = require "influa.base.options"
local random = require "influa.tensor.random"
local tensor = require "influa.tensor"

local pooled = {}

local UNVERSIONED_WEEKS = 8 -- a source's latest weeks would since have been revised, so they are not used
local BATCH, FEWEST_WEEKS = 256, 8

pooled.BORROW = options.rule("auto", '"auto", "ilinet", false, or a list of panels', function(value)
  if value == "auto" or value == "ilinet" or value == false then return value end
  return options.list(options.rule(nil, "a panel",
    function(item) return getmetatable(item) == Panel and item or nil end)).convert(value)
end)

local RULES = {
  borrow = pooled.BORROW,
  borrowed_share = options.number(0.8, 0, 1),
  -- examples are scaled up or down by as much as e^stretch, since seasons differ in size
  stretch = options.number(0.25),
  examples = options.integer(65536),
  epochs = options.integer(8),
  members = options.integer(1),
  rate = options.number(0.005),
  weight_decay = options.number(0.1),
  prior_weeks = options.number(2000), -- adds this, over the number of distinct examples, to the weight decay
}

---@param panel influa.Panel
---@param settings table
---@return influa.Panel[]
local function sources_for(panel, settings)
  local sources = settings.borrow
  if sources == "ilinet" or sources == "auto" and older.suits(panel) then
    sources = older.load()
    if #sources < 2 then
      log.warn("ILINet's older seasons are not on this machine, or not all of them, so forecasts will be worse; "
        .. "get them with `influa data fetch ilinet-states ilinet-regions`")
    end
  end
  local usable, limit = {}, panel:day(#panel) - 7 * UNVERSIONED_WEEKS
  for _, source in ipairs(type(sources) == "table" and sources or {}) do
    local last = (limit - source.first) // 7 + 1
    usable[#usable + 1] = last >= FEWEST_WEEKS and source:slice(1, last) or nil
  end
  return usable
end

--- The network's inputs. Growth and level matter differently through the year, so their products with it are added.
---@param dynamics influa.Tensor (examples, features)
---@param days influa.Tensor
---@param source integer 0 for the series itself
---@param horizon integer
---@return influa.Tensor
local function inputs(dynamics, days, source, horizon)
  local calendar = features.calendar(days, horizon)
  local crossed = dynamics:take(2, features.SEASONAL):unsqueeze(3) * calendar:slice(2, 1, 2):unsqueeze(2)
  local flags = tensor.new { source == 1 and 1 or 0, source > 1 and 1 or 0 }:expand { #days, 2 }
  return tensor.concat({ dynamics, calendar, crossed:flatten(), flags }, 2):to("float32")
end

--- Draws examples at random, each stretched by its own factor. Nil when the panel has none.
---@param panel influa.Panel
---@param source integer
---@param count integer
---@param settings table
---@return { x: influa.Tensor, y: influa.Tensor, distinct: integer }?
local function draw(panel, source, count, settings)
  local z = features.forward(panel:target(), features.scale_of(panel))
  local ahead = list.map(settings.horizons, function(horizon) return features.shifted(z, -horizon) - z end)
  local changes = tensor.stack(ahead, 3):reshape { z:size(), -1 }
  local usable = (changes:known():max(2) * features.shifted(z, 3):known():reshape { -1 }):nonzero()
  if #usable == 0 or count == 0 then return nil end
  local rows = usable:take(1, (tensor.uniform { count } * #usable):floor() + 1)
  local stretch = ((2 * tensor.uniform { count, 1 } - 1) * settings.stretch):exp()
  local dynamics = features.dynamics(z):reshape({ z:size(), -1 }):take(1, rows)
  local days = panel.first + 7 * ((rows - 1) / z:size(2)):floor()
  return {
    x = inputs(dynamics * stretch, days, source, settings.horizon),
    y = (changes:take(1, rows) * stretch):to("float32"),
    distinct = #usable,
  }
end

--- The panel's own examples, then those of each source.
---@param panel influa.Panel
---@param settings table
---@param warm boolean
---@return influa.Tensor x
---@return influa.Tensor y
---@return number distinct how many different examples they were drawn from
local function training_set(panel, settings, warm)
  local sources = sources_for(panel, settings)
  local is_small = #sources == 0 and panel:target():size() < 1000
  local total = math.ceil(settings.examples / (warm and 4 or is_small and 2 or 1))
  local borrowed = #sources > 0 and math.floor(total * settings.borrowed_share / #sources) or 0
  local parts = { draw(correct_revisions(panel), 0, total - borrowed * #sources, settings) }
  if #parts == 0 then fail("there are too few weeks in a row with values") end
  for i, source in ipairs(sources) do parts[#parts + 1] = draw(source, i, borrowed, settings) end
  local function all(name) return list.map(parts, function(part) return part[name] end) end
  return tensor.concat(all("x"), 1), tensor.concat(all("y"), 1), list.mean(all("distinct")) * #parts
end

--- FluSight's levels are always trained, so that the point forecast does not depend on which are wanted.
---@param settings table
---@return number[]
local function trained_levels(settings)
  return list.keys(list.merge(list.positions(Forecast.LEVELS), list.positions(settings.levels or {})))
end

---@param build function
---@param panel influa.Panel
---@param settings table
---@param previous? table
---@return table
local function fit(build, panel, settings, previous)
  local needed = FEWEST_WEEKS + settings.horizon
  if #panel < needed then
    fail("too few weeks: a horizon of %d needs %d, but there are %d", settings.horizon, needed, #panel)
  end
  local x, y, distinct = training_set(panel, settings, previous ~= nil)
  local state = previous and list.merge(previous) or {
    shift = x:mean(1), scale = x:variance(1):sqrt() + 0.01, size = y:abs():known_mean(1):fill_missing(1) + 1e-6,
  }
  local data = { x = (x - state.shift) / state.scale, y = y / state.size }
  local levels = tensor.new(trained_levels(settings), "float32")
  local epochs = previous and math.ceil(settings.epochs / 2) or settings.epochs
  local optimizer = {
    rate = previous and settings.rate / 5 or settings.rate,
    weight_decay = settings.weight_decay + settings.prior_weeks / math.max(distinct, 200),
    schedule = nn.schedules.cosine(epochs * math.ceil(#x / BATCH)),
  }
  local function loss(prediction, target)
    return nn.losses.pinball(prediction:reshape { #target, -1, #levels }, target, levels)
  end
  state.members = jobs.map(list.range(1, settings.members), function(member)
    local network = build(x:size(2), y:size(2) * #levels, settings)
    if previous then network:load(previous.members[member]) end
    nn.train(network, {
      data = data, epochs = epochs, batch = BATCH, loss = loss, optimizer = nn.adamw(network:parameters(), optimizer),
    })
    return network:weights()
  end, { label = "members" })
  return state
end

local rebuilt = setmetatable({}, { __mode = "k" }) -- modules, by their weights

---@param build function
---@param state table
---@param panel influa.Panel
---@param settings table
---@return influa.Tensor points
---@return influa.Tensor? quantiles
local function predict(build, state, panel, settings)
  local scale, levels, places = features.scale_of(panel), trained_levels(settings), #panel.locations
  local z = features.forward(correct_revisions(panel):slice(#panel - features.HISTORY):target(), scale)
  local x = inputs(features.dynamics(z)[-1]:fill_missing(0),
    tensor.full({ places }, panel:day(#panel)), 0, settings.horizon)
  local changes = tensor.stack(list.map(state.members, function(weights)
    rebuilt[weights] = rebuilt[weights]
      or random.with_seed(0, build, x:size(2), #settings.horizons * #levels, settings):load(weights)
    return rebuilt[weights]((x - state.shift) / state.scale):reshape({ places, -1, #levels }):sort()
  end)):mean(1) * state.size:unsqueeze(2)
  local quantiles = features.invert(changes:transpose(1, 3) + z[-1], scale):transpose(1, 3)
  local position = list.positions(levels)
  return quantiles:select(3, position[0.5]),
    settings.levels and quantiles:take(3, list.map(settings.levels, function(level) return position[level] end))
end

--- Registers the model and returns its constructor.
---@param name string
---@param build fun(inputs: integer, outputs: integer, options: table): influa.Module
---@param defaults table options, and other defaults
---@return fun(options?: table): influa.Model
function pooled.define(name, build, defaults)
  return Model.define {
    name = name,
    options = options.with_defaults(RULES, defaults),
    own_quantiles = true,
    fit = function(...) return fit(build, ...) end,
    predict = function(...) return predict(build, ...) end,
  }
end

return pooled
