--- Out-of-sample forecasts inside a model's own training weeks: what tuning, corrections and intervals learn from.
local Forecast = require "influa.data.forecast"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"

--- Splits the origins from `first` on into `folds` runs. Each is forecast by a fit on the weeks up to its start.
--- A run that comes too early for the model is left out.
---@param model influa.Model
---@param panel influa.Panel
---@param first integer position
---@param folds integer
---@return influa.Forecast? forecast nil when no run could be fitted
---@return string? problem
local function hindcast(model, panel, first, folds)
  local length, problem = math.ceil((#panel - first) / folds), "too few weeks"
  if first < 1 or length < 1 then return nil, problem end
  local runs = jobs.map(list.range(first, #panel - 1, length), function(start)
    return (log.collect(function()
      local fitted = model:fit(panel:at_origin(start))
      return Forecast.join(list.map(list.range(start, math.min(start + length, #panel) - 1), function(origin)
        return fitted:predict(panel:at_origin(origin))
      end))
    end))
  end, { label = model.name, on_failure = function(message)
    problem = message
    return false
  end })
  runs = list.filter(runs, function(run) return run end)
  if #runs == 0 then return nil, problem end
  return Forecast.join(runs)
end

return hindcast
