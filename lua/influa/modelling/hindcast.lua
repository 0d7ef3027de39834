--- Out-of-sample forecasts inside a model's own training weeks: what tuning, corrections and intervals learn from.
local Forecast = require "influa.forecast"
local list = require "influa.base.list"
local log = require "influa.base.log"
local origins = require "influa.modelling.origins"

--- Splits the origins from position `first` on into `folds` runs. Each is forecast by a fit on the weeks up to its
--- start. Origins that fail are left out, with a warning that says what they were wanted for. If all do, it is for the
--- caller to say so. Other warnings are of past weeks, and are dropped.
---@param model influa.Model
---@param panel influa.Panel
---@param plan { first: integer, folds: integer, purpose: string }
---@return influa.Forecast? forecast
---@return any problem why there is none
local function hindcast(model, panel, plan)
  local count = #panel - plan.first
  if plan.first < 1 or count < 1 then return nil, { kind = "input", message = "too few weeks" } end
  local length = math.ceil(count / plan.folds)
  local stretches = list.map(list.range(plan.first, #panel - 1, length), function(start)
    local positions = list.range(start, math.min(start + length, #panel) - 1)
    local run = list.map(positions, function(position) return { position = position, refit = position == start } end)
    return { model = model, origins = run, fit_once = true }
  end)
  local made = origins.gather(origins.forecast(panel, stretches, { label = model.name }))
  if #made.values == 0 then return nil, made.failures[#made.failures] end
  if #made.failures > 0 then
    local first = made.failures[1]
    local template = "%s: %d of the %d past origins for its %s were left out, first %s"
    log.warn_of(first, template, model.name, #made.failures, count, plan.purpose, first.origin)
  end
  return Forecast.join(made.values)
end

return hindcast
