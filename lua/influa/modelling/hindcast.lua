--- Out-of-sample forecasts inside a model's own training data. Tuning, corrections and calibration learn from them.
local Forecast = require "influa.forecast"
local list = require "influa.base.list"
local log = require "influa.base.log"
local origins = require "influa.modelling.origins"
local spans = require "influa.time.spans"

local MOST_DAILY_ORIGINS = 120 -- neighbouring days add little but time

--- Splits the origins from position `first` on into consecutive folds. Each fold is forecast by a fit on the data up
--- to its first origin. Origins that fail are left out, with a warning that names the purpose. If all of them fail,
--- the caller reports that. Other warnings concern past origins, and are dropped.
---@param model influa.Model
---@param panel influa.Panel
---@param plan { first: integer, folds: integer, purpose: string }
---@return influa.Forecast? forecast
---@return any problem why there is no forecast
local function hindcast(model, panel, plan)
  local count = #panel - plan.first
  if plan.first < 1 or count < 1 then
    return nil, { kind = "input", code = "too_little_data", message = ("too few %ss"):format(panel.time.unit) }
  end
  local part = model:with { reconcile = model.options.reconcile or "none" } -- as for any model inside another
  local length = math.ceil(count / plan.folds)
  local stride = panel.time.unit == "day" and spans.stride(panel.time, math.ceil(count / MOST_DAILY_ORIGINS)) or 1
  local folds = list.map(list.range(plan.first, #panel - 1, length), function(start)
    local positions = list.range(start, math.min(start + length, #panel) - 1, stride)
    local fold = list.map(positions, function(position) return { position = position, refit = position == start } end)
    return { model = part, origins = fold, fit_once = true }
  end)
  local gathered = origins.gather(origins.forecast(panel, folds, { label = model.name }))
  if #gathered.values == 0 then return nil, gathered.failures[#gathered.failures] end
  if #gathered.failures > 0 then
    local tried = list.sum(list.map(folds, function(fold) return #fold.origins end))
    local first = gathered.failures[1]
    local template = "%s: %d of the %d past origins for its %s were left out, first %s"
    local subject = { code = "origins_left_out", model = model.name, purpose = plan.purpose }
    log.warn_of(first, subject, template, model.name, #gathered.failures, tried, plan.purpose, first.origin)
  end
  return Forecast.join(gathered.values)
end

return hindcast
