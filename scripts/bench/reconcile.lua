--- Measures what each method of reconciliation does to a model's accuracy, at each level of a hierarchy. The model is
--- fitted once for all the methods, on the data as they were known at each origin.
---   scripts/influa run scripts/bench/reconcile.lua FILE --from DATE --to DATE
local arguments = require "influa.cli.arguments"
local influa = require "influa"

local list, tensor = influa.list, influa.tensor

local METHODS = { "none", "bottom_up", "top_down", "paths" }
local METRICS = { "wis", "log_wis", "coverage_50", "coverage_95" }
local PATHS = 500
local REFIT = 13 -- origins

local parser = arguments.parser("run reconcile.lua", "Scores a model with each method of reconciliation.")
parser:argument("file", "Counts with a total, or with locations that have a stratum after a colon.")
parser:option("--from", "The first origin."):count(1)
parser:option("--to", "The last origin."):count(1)
parser:option("--every", "The time steps between origins.", "1"):convert(tonumber)
parser:option("--horizon", "The furthest horizon.", "4"):convert(tonumber)
parser:option("--until", "Forecasts up to this date instead, and scores the total over all horizons.")
parser:option("--model", "The model.", "auto")
local options = arguments.parse(parser, arg)

--- The file's panel. Locations such as "north:0-4" become two keys, and each key gets a total.
---@return influa.Panel
local function read_panel()
  local panel = influa.read(options.file)
  if not panel.locations[1]:find(":") then return panel end
  local places = list.map(panel.locations, function(id) return id:match("^[^:]*") end)
  local strata = list.map(panel.locations, function(id) return id:match("[^:]*$") end)
  return panel
    :with({ locations = places, keys = { stratum = strata } })
    :with_totals { over = { "location", "stratum" } }
end

local panel = read_panel()

--- The positions of the series at each level.
local tiers = { total = {}, subtotals = {}, parts = {} }
for s, series in ipairs(panel.series_info) do
  local parents = #list.keys(assert(series.parents, "the data have no total"))
  if parents == 0 then
    table.insert(tiers.total, s)
  elseif parents < #panel.keys then
    table.insert(tiers.subtotals, s)
  else
    table.insert(tiers.parts, s)
  end
end

--- For each method, the quantiles that it publishes and those of its paths: a tensor (series, any, levels) an origin.
local published, of_paths, truths = {}, {}, {}
local levels, fitted

for o, position in ipairs(list.range(panel:position(options.from), panel:position(options.to), options.every)) do
  local known, last = panel:at_origin(position), options["until"]
  local horizon = last and panel:position(last) - position or options.horizon
  if last or o % REFIT == 1 then
    fitted =
      influa.models[options.model]({ horizon = horizon, reconcile = "none" }):fit(known, not last and fitted or nil)
  end
  local unreconciled = fitted:predict(known)
  levels = unreconciled.levels
  truths[o] = unreconciled:truth(panel)[1]
  if last then truths[o] = truths[o]:sum(2, true) end
  for _, method in ipairs(METHODS) do
    local forecast = unreconciled:reconcile(known, method)
    local paths = forecast:paths(PATHS):round()
    published[method] = list.concat(published[method] or {}, { assert(forecast.quantiles)[1] })
    of_paths[method] = list.concat(of_paths[method] or {}, { (last and paths:sum(2, true) or paths):quantile(levels) })
  end
end

--- The mean of each score over some series, and then the mean sum of their medians and of their true values.
---@param by_origin influa.Tensor[]
---@param positions integer[]
---@return number[]
local function scores_of(by_origin, positions)
  local quantiles = tensor.stack(by_origin, 1):take(2, positions):reshape { -1, #levels }
  local truth = tensor.stack(truths, 1):take(2, positions):vector()
  local scored = (truth + quantiles:sum(2)):known():nonzero()
  quantiles, truth = quantiles:take(1, scored), truth:take(1, scored)
  local scores = list.map(
    METRICS,
    function(name) return influa.stats.intervals[name](quantiles, truth, levels):mean():item() end
  )
  local position_of = list.positions(levels --[[@as any]]) ---@type table
  local medians = quantiles:select(2, position_of[0.5])
  return list.concat(scores, { medians:mean():item() * #positions, truth:mean():item() * #positions })
end

print(("%s, %d origins"):format(options.model, #truths))
print("series     method     scored            WIS  log WIS   50%   95%    medians      truth")
local sources = options["until"] and { paths = of_paths } or { quantiles = published, paths = of_paths }
for _, tier in ipairs { "total", "subtotals", "parts" } do
  for _, source in ipairs(#tiers[tier] > 0 and list.keys(sources) or {}) do
    for _, method in ipairs(METHODS) do
      local scores = scores_of(sources[source][method], tiers[tier])
      print(
        ("%-10s %-10s %-10s %10.3f %8.4f %5.2f %5.2f %10.0f %10.0f"):format(tier, method, source, table.unpack(scores))
      )
    end
  end
end
