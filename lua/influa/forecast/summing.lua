--- The forecast of sums of series. Quantiles do not add up, so it comes from the sums of the sample paths.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local questions = require "influa.forecast.questions"
local sums = require "influa.data.sums"

---@class (partial) influa.Forecast
local Forecast = require "influa.forecast.class"

local SUM = options.declare("Forecast:sum", list.merge(sums.KEYS))
local IS_ADDITIVE = { count = true, real = true }

---@param forecast influa.Forecast
local function check_additive(forecast)
  for _, series in ipairs(forecast.series_info) do
    local variable = series.variable or forecast.variable
    if variable.kind and not IS_ADDITIVE[variable.kind] then
      local template = "sum: %s is a %s, which does not add up; if it does, read it with the kind count or real"
      fail("sum_of_rates", template, variable.name, variable.kind)
    end
  end
end

--- Warns if nothing ties the series' paths to each other, since their errors would then cancel in a sum.
---@param forecast influa.Forecast
local function warn_if_independent(forecast)
  local dependence = forecast.dependence or {}
  if forecast.samples or forecast.reconciliation or dependence.shared or dependence.members then return end
  local template = "sum: %s forecasts each series independently, so the intervals of sums may be far too narrow; "
    .. "forecast the panel's `with_totals` instead"
  log.warn("independent_paths", template, forecast.model)
end

--- Adds up the series over some keys, as in `forecast:sum { over = "age" }`, or over all but some: `{ by = "age" }`.
--- The result is for the last origin, and has the sums of the sample paths, with their median and quantiles.
--- Without quantiles, the points are added. Totals are left out of the sums, and a sum with a missing part is missing.
---@param given table
---@return influa.Forecast
function Forecast:sum(given)
  local plan = sums.over_keys(self.series_info, options.check("sum", given, SUM))
  check_additive(self)
  local fields = {
    model = self.model,
    time = self.time,
    variable = self.variable:without_stated_bounds(),
    series_info = plan.series,
    locations = list.pluck(plan.series, "id"),
    origins = { self.origins[#self.origins] },
    horizons = self.horizons,
    values = sums.apply(plan, self.values[-1], 1):unsqueeze(1),
    counts = self.counts,
    inputs = self.inputs,
    path_seed = self.path_seed,
  }
  local paths = questions.paths(self)
  if not paths then return Forecast.new(fields) end
  if #plan.sources > #plan.series then warn_if_independent(self) end
  fields.samples = sums.apply(plan, paths, 1)
  fields.levels = self.levels
  fields.values, fields.quantiles = questions.median_and_quantiles(fields.samples:unsqueeze(1), assert(self.levels))
  return Forecast.new(fields)
end
