--- What one fitted model says of some time steps, past or future: their quantiles and sample paths.
--- A step that has already been reported has its reported value, with no uncertainty.
local correct_revisions = require "influa.data.revisions"
local list = require "influa.base.list"
local peak = require "influa.forecast.peak"
local questions = require "influa.forecast.questions"
local tensor = require "influa.tensor"

---@class influa.HubPrediction
---@field all_horizons influa.Forecast of every step up to the last that is wanted
---@field forecast? influa.Forecast of the wanted steps that are still to come
---@field known influa.Panel with its newest steps corrected for revisions
---@field days integer[] the wanted steps, dated as the panel's are
---@field drawn_paths? influa.Tensor the forecast's one set of paths, once an answer has needed it
---@field path_totals? influa.Tensor likewise, the total of each path
local Prediction = {}
Prediction.__index = Prediction

--- How many steps after a panel's last one a day is.
---@param known influa.Panel
---@param day integer
---@return integer
local function horizon_of(known, day) return known:position_of_day(known.time:aligned(day)) - #known end

--- Fits a model, and forecasts some days.
---@param model influa.Model
---@param known influa.Panel
---@param days integer[] dated as the panel's steps are, or for months by any of their days
---@param run { levels: number[]|true, seed: integer }
---@return influa.HubPrediction
function Prediction.new(model, known, days, run)
  days = list.sorted_unique(list.map(days, function(day) return known.time:aligned(day) end))
  local steps_ahead = list.map(days, function(day) return horizon_of(known, day) end)
  local horizons = list.filter(steps_ahead, function(horizon) return horizon >= 1 end)
  local longest = horizons[#horizons] or 1
  local settings = { horizon = longest, horizons = list.range(1, longest), seed = run.seed, quantiles = run.levels }
  local all_horizons = model:for_run(settings):fit(known):predict(known):with { path_seed = run.seed }
  return setmetatable({
    all_horizons = all_horizons,
    forecast = #horizons > 0 and all_horizons:at_horizons(horizons) or nil,
    known = correct_revisions(known),
    days = days,
  }, Prediction)
end

--- Whether a step has already been reported.
---@param day integer
---@return boolean
function Prediction:is_reported(day) return horizon_of(self.known, day) < 1 end

--- A location's value at a step: as reported, or if the step is still to come, the point forecast. NaN if neither.
---@param location integer
---@param day integer
---@return number
function Prediction:value(location, day)
  if not self:is_reported(day) then return self.all_horizons.values:get(1, location, horizon_of(self.known, day)) end
  local position = #self.known + horizon_of(self.known, day)
  if position < 1 then return tensor.NAN end
  return self.known.values:get(position, location, 1)
end

--- Whether the model made every forecast for a location. It makes none for a series that has ended.
---@param location integer
---@return boolean
function Prediction:covers(location) return self.all_horizons.values[1][location]:known():min():item() == 1 end

--- A step's quantiles, at the levels of the forecast.
---@param location integer
---@param day integer
---@return influa.Tensor
function Prediction:quantiles(location, day)
  if self:is_reported(day) then return tensor.full({ #assert(self.all_horizons.levels) }, self:value(location, day)) end
  return assert(self.all_horizons.quantiles)[1][location][horizon_of(self.known, day)]
end

--- The forecast's paths: (locations, horizons, paths).
---@return influa.Tensor
function Prediction:all_paths()
  self.drawn_paths = self.drawn_paths or assert(questions.paths(assert(self.forecast)))
  return self.drawn_paths
end

--- The total of each of the forecast's paths: (locations, paths).
---@return influa.Tensor
function Prediction:totals()
  self.path_totals = self.path_totals or questions.total(self:all_paths())
  return self.path_totals
end

--- A step's value on each path. A reported step has just its one value.
---@param location integer
---@param day integer
---@return influa.Tensor
function Prediction:paths(location, day)
  if self:is_reported(day) then return tensor.new { self:value(location, day) } end
  local position = list.positions(assert(self.forecast).horizons)[horizon_of(self.known, day)]
  return self:all_paths()[location][position]
end

--- The peak among the wanted steps. Counts stay whole numbers when they are corrected for revisions.
---@return influa.Peak
function Prediction:peak()
  local observed = self.known
  if self.all_horizons.variable.is_integer then observed = observed:with { values = observed.values:round() } end
  return peak.of(self.days, observed, self.forecast)
end

return Prediction
