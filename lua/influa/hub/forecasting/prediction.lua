--- What one fitted model says of some time steps, past or future: their quantiles and sample paths.
--- A step that has already been reported has its reported value, with no uncertainty.
local Series = require "influa.data.series"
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
---@field season_peak? influa.Peak likewise
---@field whole? influa.HubPrediction of several related series, if this is its part for one of them
---@field rows? integer[] the positions of this part's locations among the series of the whole
local Prediction = {}
Prediction.__index = Prediction

local LONGEST_SILENCE = { weeks = 26 } -- after which a hub is sent no forecast for a location

--- How many steps after a panel's last one a day is.
---@param known influa.Panel
---@param day integer
---@return integer
local function horizon_of(known, day) return known:position_of_day(known.time:aligned(day)) - #known end

--- Some days as a panel dates their steps, in order, and the horizons of those that are still to come.
---@param known influa.Panel
---@param days integer[]
---@return integer[] days
---@return integer[] horizons
local function steps_of(known, days)
  days = list.sorted_unique(list.map(days, function(day) return known.time:aligned(day) end))
  local steps_ahead = list.map(days, function(day) return horizon_of(known, day) end)
  return days, list.filter(steps_ahead, function(horizon) return horizon >= 1 end)
end

---@param all_horizons influa.Forecast
---@param known influa.Panel
---@param wanted integer[] days
---@return influa.HubPrediction
local function of_forecast(all_horizons, known, wanted)
  local days, horizons = steps_of(known, wanted)
  return setmetatable({
    all_horizons = all_horizons,
    forecast = #horizons > 0 and all_horizons:at_horizons(horizons) or nil,
    known = correct_revisions(known),
    days = days,
  }, Prediction)
end

--- Fits a model, and forecasts some days.
---@param model influa.Model
---@param known influa.Panel
---@param days integer[] dated as the panel's steps are, or for months by any of their days
---@param run { levels: number[]|true, seed: integer }
---@return influa.HubPrediction
function Prediction.new(model, known, days, run)
  local _, horizons = steps_of(known, days)
  local longest = horizons[#horizons] or 1
  local settings = { horizon = longest, horizons = list.range(1, longest), seed = run.seed, quantiles = run.levels }
  return of_forecast(model:for_run(settings):fit(known):predict(known):with { path_seed = run.seed }, known, days)
end

--- The prediction of one of the panels that were stacked for this one. Its paths are this one's.
---@param series_before integer how many of this one's series come before its own
---@param known influa.Panel
---@param days integer[] dated as that panel's steps are
---@return influa.HubPrediction
function Prediction:part(series_before, known, days)
  local rows = list.range(series_before + 1, series_before + #known.locations)
  local ids = list.map(rows, function(row) return self.known.locations[row] end)
  local forecast = self.all_horizons:select({ locations = ids }):with {
    time = known.time,
    variable = known:variable(),
    series_info = known.series_info,
    locations = known.locations,
    origins = { known:day(#known) },
  }
  local part = of_forecast(forecast, known, days)
  part.whole = self
  part.rows = rows
  return part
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

--- Whether a location has reported lately, and the model made every forecast for it.
---@param location integer
---@return boolean
function Prediction:covers(location)
  local first_recent = math.max(1, #self.known - self.known.time:steps(LONGEST_SILENCE))
  local has_reported = self.known:target():select(2, location):slice(1, first_recent):known():any()
  return has_reported and self.all_horizons.values[1][location]:known():min():item() == 1
end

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
  if self.drawn_paths then return self.drawn_paths end
  local forecast, whole = assert(self.forecast), self.whole
  if whole then
    local position = list.positions(assert(whole.forecast).horizons)
    local columns = list.map(forecast.horizons, function(horizon) return position[horizon] end)
    self.drawn_paths = whole:all_paths():take(1, assert(self.rows)):take(2, columns)
  else
    self.drawn_paths = assert(questions.paths(forecast))
  end
  return self.drawn_paths
end

--- The forecast of the wanted steps, from which a report draws the same paths as these answers.
---@return influa.Forecast
function Prediction:forecast_with_paths()
  local forecast = assert(self.forecast)
  return self.whole and forecast:with { samples = self:all_paths() } or forecast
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
  if self.season_peak then return self.season_peak end
  if self.whole then
    local all, rows = self.whole:peak(), assert(self.rows)
    self.season_peak =
      list.merge(all, { days = self.days, sizes = all.sizes:take(1, rows), weights = all.weights:take(1, rows) })
  else
    local known = self.known
    local is_integer = Series.ranges(self.all_horizons.series_info, self.all_horizons.variable).is_integer
    local values = tensor.where(is_integer:unsqueeze(2), known.values:round(), known.values)
    self.season_peak = peak.of(self.days, known:with { values = values }, self.forecast)
  end
  return self.season_peak
end

--- The size of the peak on each path: (locations, paths).
---@return influa.Tensor
function Prediction:peak_sizes() return self:peak().sizes end

--- The totals by which paths are ranked when a location's samples are chosen. They are summed over all that one sample
--- runs through, and over everything where totals are reconciled, so that a total's samples are the sums of its parts'.
---@param totals_of fun(prediction: influa.HubPrediction): influa.Tensor (series, paths)
---@param location integer
---@param joint influa.JointSamples
---@return influa.Tensor (paths)
function Prediction:ranking(totals_of, location, joint)
  local is_reconciled = (self.whole or self).all_horizons.reconciliation ~= nil
  local ranked = (joint.series or is_reconciled) and self.whole or self
  local totals = totals_of(ranked)
  if not (joint.locations or is_reconciled) then
    local wanted = { location = { self.known.locations[location] } }
    totals = totals:take(1, Series.selected(ranked.known.series_info, wanted))
  end
  return totals:fill_missing(0):sum(1)
end

return Prediction
