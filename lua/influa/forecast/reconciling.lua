--- Reconciliation makes a forecast of counts agree with its hierarchy. Paths can add up only if their means do, so a
--- method scales some series' quantiles until they do. That draws nothing: forecast/coherent.lua acts on the paths when
--- they are asked for.
local Series = require "influa.data.series"
local dates = require "influa.time.dates"
local derived = require "influa.forecast.derived"
local identities = require "influa.forecast.identities"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local paths = require "influa.forecast.paths"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

local Forecast = require "influa.forecast.class"

local reconciling = {}

local VALUES_FOR_MEAN = 100
local LARGEST_FACTOR = 2 -- a total that is forecast to be almost always zero has no shape that is worth scaling further
local TINY_MEAN = 1e-9 -- lets parts that are all zero share a total
local SMALL_MOVE = 0.05 -- of a point
local SMALLEST_SHARE_TO_EXPECT = 0.5 -- parts that hold less of their total are plainly a selection

---@alias influa.ReconcileMethod "bottom_up"|"top_down"|"paths"|"none"

reconciling.OPTION = options.choice(nil, { "bottom_up", "top_down", "paths", "none" }):means(
  "How totals of counts are made to equal the sums of their parts: bottom_up moves the totals, top_down moves the "
    .. "parts, and paths moves only the parts' sample paths and any subtotals. By default it is bottom_up for auto and "
    .. "pretrained; for other models it is paths if the totals were stated or added, and otherwise none."
)

--- How the paths of a forecast's last origin are made to add up.
---@class influa.Reconciliation
---@field method influa.ReconcileMethod
---@field levels influa.HierarchyLevel[]
---@field whole? influa.Forecast that this one was selected from, and whose series the levels are of
---@field positions? integer[] of this one's series in it

--- Each series' mean, as its paths will have it; or its point, if there are no quantiles.
---@param forecast influa.Forecast of one origin
---@return influa.Tensor (series, horizons, 1)
local function means_of(forecast)
  if #(forecast.levels or {}) < 2 then return forecast.values[1]:unsqueeze(3) end
  local values = paths.evenly_spaced(assert(forecast.quantiles)[1], assert(forecast.levels), VALUES_FOR_MEAN)
  return values:round():mean(3, true)
end

--- The sums of a level's parts: (totals, ...).
---@param level influa.HierarchyLevel
---@param values influa.Tensor (series, ...)
---@return influa.Tensor
local function sums_of(level, values) return values:take(1, level.parts):scatter(1, level.groups, #level.totals) end

--- A forecast in which some series' points, quantiles and samples are changed alike, within the series' bounds.
--- Whole numbers stay whole, or an interval from 1 to 3 would no longer hold a count of 1.
---@param forecast influa.Forecast of one origin
---@param positions integer[]
---@param change fun(values: influa.Tensor): influa.Tensor from (series, horizons, any) to (positions, horizons, any)
---@return influa.Forecast
local function changed(forecast, positions, change)
  local upper = Series.ranges(forecast.series_info, forecast.variable).upper:take(1, positions):reshape { -1, 1, 1 }
  ---@param values influa.Tensor (series, horizons, any)
  local function apply(values)
    local old, new = values:take(1, positions), change(values):minimum(upper)
    return paths.replaced(values, positions, tensor.where(old:eq(old:round()), new:round(), new))
  end
  return forecast:with {
    values = apply(forecast.values[1]:unsqueeze(3)):select(3, 1):unsqueeze(1),
    quantiles = forecast.quantiles and apply(forecast.quantiles[1]):sort():unsqueeze(1),
    samples = forecast.samples and apply(forecast.samples),
  }
end

--- Scales the totals of one level to the sums of their parts' means. Each keeps the shape of its own distribution,
--- which holds what the model knows of how the parts move together. Beyond the largest factor, the rest is made up
--- from the sums of the parts' quantiles.
--- Points that add up already, as those of persistence do, are spared a small move.
---@param forecast influa.Forecast of one origin
---@param means influa.Tensor (series, horizons, 1)
---@param level influa.HierarchyLevel
---@return influa.Forecast
local function bottom_up(forecast, means, level)
  local own, wanted = means:take(1, level.totals), sums_of(level, means)
  local factors = (wanted / own):fill_missing(1):clamp(0, LARGEST_FACTOR)
  local rest = (1 - factors * own / wanted):fill_missing(0):clamp(0, 1)
  local moved = changed(
    forecast,
    level.totals,
    function(values) return factors * values:take(1, level.totals) + rest * sums_of(level, values) end
  )
  local old = forecast.values[1]:take(1, level.totals) ---@type influa.Tensor
  local new = moved.values[1]:take(1, level.totals) ---@type influa.Tensor
  local is_spared = old:eq(sums_of(level, forecast.values[1])) * tensor.sub(new, old):abs():le(SMALL_MOVE * old)
  local points = tensor.where(is_spared, old, new)
  return moved:with { values = paths.replaced(moved.values[1], level.totals, points):unsqueeze(1) }
end

--- Scales the parts of one level to their totals' means. Parts that are all zero share their total equally.
---@param forecast influa.Forecast of one origin
---@param means influa.Tensor (series, horizons, 1)
---@param level influa.HierarchyLevel
---@return influa.Forecast
local function top_down(forecast, means, level)
  local sums = sums_of(level, means):take(1, level.groups)
  local part_counts = sums_of(level, tensor.ones { #means, 1, 1 }):take(1, level.groups)
  local totals = list.map(level.groups, function(group) return level.totals[group] end)
  local factors = means:take(1, totals) / sums
  return changed(
    forecast,
    level.parts,
    function(values)
      return tensor.where(sums:gt(0), factors * values:take(1, level.parts), values:take(1, totals) / part_counts)
    end
  )
end

--- The means with the parts scaled to each level's totals in turn, the highest last, as their paths will be.
---@param means influa.Tensor (series, horizons, 1)
---@param levels influa.HierarchyLevel[]
---@return influa.Tensor
local function raked(means, levels)
  for l = #levels, 1, -1 do
    local level = levels[l]
    local parts = means:take(1, level.parts) + TINY_MEAN
    local factors = means:take(1, level.totals) / parts:scatter(1, level.groups, #level.totals)
    means = paths.replaced(means, level.parts, parts * factors:take(1, level.groups))
  end
  return means
end

--- The forecast with the points and quantiles that a method gives it. Every method moves the subtotals, which could not
--- otherwise agree with their paths.
---@param forecast influa.Forecast of one origin
---@param method influa.ReconcileMethod
---@param levels influa.HierarchyLevel[]
---@return influa.Forecast
local function with_coherent_means(forecast, method, levels)
  if method == "paths" and #levels == 1 then return forecast end
  if method == "top_down" then forecast = top_down(forecast, means_of(forecast), levels[1]) end
  local means = means_of(forecast)
  if method == "paths" then means = raked(means, levels) end
  for l = method == "bottom_up" and 1 or 2, #levels do
    forecast = bottom_up(forecast, means, levels[l])
  end
  return forecast
end

--- The method when none is asked for. Moving the totals is known to do no harm only for the models that have a track
--- record of their errors. Others often overstate the means of small counts, and adjusting their paths costs the parts
--- some accuracy, so that is done only for a user who has asked for totals.
---@param forecast influa.Forecast
---@return influa.ReconcileMethod
local function usual_method(forecast)
  if forecast.dependence and forecast.dependence.shared then return "bottom_up" end
  return forecast.series_info[1].is_in_stated_hierarchy and "paths" or "none"
end

---@param forecast influa.Forecast
---@param mismatches influa.Mismatch[]
local function warn_of_mismatches(forecast, mismatches)
  if #mismatches == 0 then return end
  local totals = text.listing(list.map(mismatches, function(mismatch) return forecast.locations[mismatch.total] end))
  local subject = { code = "total_not_reconciled", model = forecast.model, location = totals }
  local template = "%s: the paths of %s are not the sums of their parts' paths, because in the latest data the parts "
    .. "that have a forecast do not add up to them (they come to %.0f%% of %s)"
  local first = mismatches[1]
  log.warn(subject, template, forecast.model, totals, 100 * first.share, forecast.locations[first.total])
end

--- Reconciles a forecast from the last time step of a panel, which has the same series.
---@param forecast influa.Forecast of one origin
---@param known influa.Panel
---@param method? influa.ReconcileMethod
---@return influa.Forecast
function reconciling.at_origin(forecast, known, method)
  local has_paths = #(forecast.levels or {}) >= 2
  if (method or usual_method(forecast)) == "none" or not (method or has_paths) then return forecast end
  local levels, mismatches = identities.of(known, forecast.values[1])
  if not method then
    mismatches = list.filter(mismatches, function(mismatch) return mismatch.share > SMALLEST_SHARE_TO_EXPECT end)
  end
  warn_of_mismatches(forecast, mismatches)
  local reason = #levels + #mismatches == 0 and "the data have no total of counts"
    or (method == "paths" and not has_paths and "there are no quantiles")
  if method and reason then
    log.warn(
      { code = "unused_option", model = forecast.model },
      "%s: 'reconcile' has no effect: %s",
      forecast.model,
      reason
    )
  end
  if #levels == 0 then return forecast end
  method = method or usual_method(forecast)
  return with_coherent_means(forecast, method, levels):with { reconciliation = { method = method, levels = levels } }
end

--- One of a forecast's origins, not yet reconciled.
---@param forecast influa.Forecast
---@param o integer
---@return influa.Forecast
local function one_origin(forecast, o)
  local source = o < #forecast.origins and derived.without_paths(forecast) or forecast
  local changes = { origins = { forecast.origins[o] } }
  local single = derived.combined({ source }, changes, function(tensors) return tensors[1]:slice(1, o, o) end)
  return derived.without(single, { "reconciliation" })
end

--- Reconciles every origin of a forecast, each by the data that were known then.
---@param forecast influa.Forecast
---@param panel influa.Panel
---@param method influa.ReconcileMethod
---@return influa.Forecast
function reconciling.all_origins(forecast, panel, method)
  panel = panel:select { locations = forecast.locations, variables = panel.variables[1] }
  return Forecast.join(list.map(forecast.origins, function(day, o)
    local known = day == panel:day(#panel) and panel or panel:at_origin(dates.text(day))
    return reconciling.at_origin(one_origin(forecast, o), known, method)
  end))
end

return reconciling
