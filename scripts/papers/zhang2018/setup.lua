--- The study's data, split and models, and its backtest under each protocol.
local influa = require "influa"
local look_ahead = require "common.look_ahead"
local architectures = require "zhang2018.architectures"
local paper = require "zhang2018.paper"
local list = influa.list

local setup = {}

-- selection.lua chose these, inside the training weeks.
setup.SCALE = "percent"
local LOSS = "mape"
---@type zhang2018.Tuning[]
local TUNINGS = {
  { level = "median", harmonics = 10, loss = "mse", weight_decay = 3, sees_level = true, skips_pandemic = false },
  { level = "median", harmonics = 4, loss = "mse", weight_decay = 3, sees_level = true, skips_pandemic = false },
  { level = "median", harmonics = 10, loss = "mse", weight_decay = 3, sees_level = true, skips_pandemic = true },
  { level = "mean", harmonics = 10, loss = "mse", weight_decay = 3, sees_level = true, skips_pandemic = false },
  { level = "median", harmonics = 4, loss = "mse", weight_decay = 3, sees_level = true, skips_pandemic = true },
}

--- The paper's networks by their names, such as "msop-6".
---@type table<string, { strategy: string, layers: integer }?>
setup.NETWORKS = {}
local NAMES = {}
for _, strategy in ipairs(paper.STRATEGIES) do
  for _, layers in ipairs(paper.DEPTHS) do
    local name = strategy .. "-" .. layers
    setup.NETWORKS[name] = { strategy = strategy, layers = layers }
    table.insert(NAMES, name)
  end
end

---@param options { sample: boolean? }
---@return influa.Panel
---@return integer last_training the position of that week
function setup.read(options)
  if options.sample then
    local regions = influa.read("sample")
    local total = regions.values:sum(2, true) + 1 -- a percentage error needs no zeros
    return regions:with { values = total, locations = { "South Germany, plus 1" } }, #regions * 2 // 3
  end
  local nation = influa.read("ilinet-national", { value = "%UNWEIGHTED ILI" }):slice("2002w40", "2017w30")
  return nation, nation:position("2012w44")
end

---@param options { quick: boolean?, scale: "percent"|"fraction"|nil }
---@return table[] entries pairs of a name and a model
function setup.entries(options)
  local plain = architectures.plain(options.scale or setup.SCALE, LOSS)
  if options.quick then plain = plain:with { epochs = 15 } end
  ---@type table[]
  local entries = { { "persistence", "persistence" }, { "seasonal_naive", "seasonal_naive" } }
  for _, name in ipairs(NAMES) do
    table.insert(entries, { name, plain:with(assert(setup.NETWORKS[name])), seeded = true })
  end
  local tuned = influa.models.ensemble { models = list.map(TUNINGS, architectures.tuned) }
  table.insert(entries, { "msop-tuned", tuned, seeded = true })
  table.insert(entries, { "auto", "auto" })
  return entries
end

--- The first test weeks are forecast from origins inside the training weeks. In real time those origins get a fit of
--- their own, so that no model has seen a week after its origin. Under the published protocol each of the paper's
--- networks is fitted once, on all the training weeks, and keeps the epoch that is best on the test weeks.
---@param entries table[]
---@param run { data: influa.Panel, last_training: integer, horizons: integer[], seed: integer, protocol: string? }
---@return influa.Result
function setup.backtest(entries, run)
  local data, first_target = run.data, run.last_training + 1
  local shared = {
    data = data,
    horizons = run.horizons,
    from = data:date(first_target - run.horizons[#run.horizons]), -- a position below 0 would count from the end
    quantiles = false,
    seed = run.seed,
  }
  local real_time, validated_on_test = {}, {}
  for _, entry in ipairs(entries) do
    local name, model = entry[1], entry[2]
    if run.protocol == "published" and setup.NETWORKS[name] then
      table.insert(validated_on_test, { name, model:with { validation = data:date(first_target) } })
    else
      table.insert(real_time, entry)
    end
  end
  local results = {}
  if #real_time > 0 then
    table.insert(results, influa.backtest(list.merge(shared, { models = real_time, refit = { run.last_training } })))
  end
  if #validated_on_test > 0 then
    table.insert(results, look_ahead.backtest(list.merge(shared, { models = validated_on_test, refit = 0 }), #data))
  end
  return influa.merge(results)
end

return setup
