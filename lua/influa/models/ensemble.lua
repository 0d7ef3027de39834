--- The mean or median of other models' forecasts, quantile by quantile. One that skips a place is left out there.
local Model = require "influa.model"
local fail = require("influa.base.errors").fail
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local rules = require "influa.base.options"
local tensor = require "influa.tensor"

---@param parts influa.Tensor[]
---@param options table
---@return influa.Tensor
local function combine(parts, options)
  local stacked = tensor.stack(parts, -1)
  if options.method == "median" then return stacked:quantile({ 0.5 }):select(-1, 1) end
  local weights = tensor.new(options.weights or 1)
  return (stacked:fill_missing(0) * weights):sum(-1) / (stacked:known() * weights):sum(-1)
end

return Model.define {
  name = "ensemble",
  options = {
    models = rules.list(Model.rule(), { "persistence", "ridge" }),
    method = rules.choice("mean", { "mean", "median" }),
    weights = rules.list(rules.number()), -- for the mean
    calibrate = false, -- the members are calibrated
  },
  own_quantiles = true,
  fit = function(panel, options, previous)
    if #options.models == 0 or #(options.weights or options.models) ~= #options.models then
      fail("needs models, and a weight for each if any")
    end
    return jobs.map(options.models,
      function(model, i) return model:for_run(options):fit(panel, previous and previous[i]) end, { label = "members" })
  end,
  predict = function(members, panel, options)
    -- we report our own skips
    local forecasts = log.collect(list.map, members, function(fitted) return fitted:predict(panel) end)
    local function all(field)
      return combine(list.map(forecasts, function(forecast) return forecast[field][1] end), options)
    end
    return all("values"), options.levels and all("quantiles")
  end,
}
