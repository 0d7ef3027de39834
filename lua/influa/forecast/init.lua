--- A Forecast holds one model's predictions, in the data's own units: origins x locations x horizons.
--- An origin is the last time step that the model saw. NaN marks a forecast that was not made.
--- This file has the methods that only look at a forecast, and the files beside it have the verbs and the tables.
local derived = require "influa.forecast.derived"
local fail = require("influa.base.errors").fail
local options = require "influa.base.options"
local paths = require "influa.forecast.paths"
local random = require "influa.tensor.random"
local tensor = require "influa.tensor"

require "influa.forecast.csv"
require "influa.forecast.joining"
require "influa.forecast.printing"
require "influa.forecast.selecting"
require "influa.forecast.summing"

---@class (partial) influa.Forecast
local Forecast = require "influa.forecast.class"

--- The day of each target step: origins x 1 x horizons.
---@return influa.Tensor
function Forecast:target_days()
  local origins = tensor.new(self.origins):reshape { -1, 1, 1 }
  return self.time:shift(origins, tensor.new(self.horizons))
end

--- What a panel says happened, shaped like `values`; NaN where it does not say.
---@param panel influa.Panel
---@return influa.Tensor
function Forecast:truth(panel)
  local positions = panel.time:nearest_step(panel.first, self:target_days():vector()) + 1
  local rows = panel:target():take_or_missing(1, positions)
  local cells = rows:take_or_missing(2, derived.positions_among(self.locations, panel.locations))
  return cells:reshape({ #self.origins, #self.horizons, -1 }):transpose()
end

--- Sample paths from the last origin: (locations, horizons, count). They are the model's own if it drew any.
--- Otherwise each horizon has the forecast's quantiles, and the horizons are tied together as the model's past errors
--- were, or failing that like the steps of a random walk whose drift is unknown.
---@param count integer
---@param seed? integer
---@return influa.Tensor
function Forecast:paths(count, seed)
  local quantiles, levels = self.quantiles, self.levels or {}
  if not quantiles or #levels < 2 then return fail("no_quantiles", "paths: the forecast has no quantiles") end
  options.check("paths", { count = count }, { count = options.required(options.integer()) })
  return random.with_seed(seed or 1, paths.draw, self, quantiles[-1], levels, count)
end

return Forecast
