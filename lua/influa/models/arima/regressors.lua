--- What ARIMA regresses a place on: its covariates, each at one lag, and harmonics of the year.
local dates = require "influa.time.dates"
local list = require "influa.base.list"
local rules = require "influa.base.options"
local spans = require "influa.time.spans"
local tensor = require "influa.tensor"

local regressors = {}

local FEWEST_PAIRS = 8

regressors.RULES = {
  covariates = rules.of_type("boolean", true):means "Whether the series is regressed on the covariates.",
  covariate_lags = rules
    .list(rules.integer(nil, 0))
    :means "Time steps by which a covariate may lead the target; the best correlated is used. By default, up to 4, or 28 days.",
  harmonics = rules.integer(0, 0):means "Pairs of yearly sines and cosines to regress on: a smooth season.",
}

--- A lagged covariate for each time step and `ahead` more. Its last value is carried over gaps and past its end.
---@param panel influa.Panel
---@param l integer
---@param name string
---@param lag integer
---@param ahead integer
---@return influa.Tensor
local function lagged(panel, l, name, lag, ahead)
  local rows = panel:series(panel.locations[l], name):pad(1, 0, ahead, tensor.NAN)
  local delay = lag + panel:lead(name) -- a row holds the value of a step that is `lead` later
  local known = rows:known()
  local latest_known = rows:take(1, known:nonzero()):take_or_missing(1, known:cumsum())
  return latest_known:take_or_missing(1, (tensor.range(1, #rows) - delay):minimum(#rows))
end

--- The size of the correlation between two series' first differences; 0 when there is too little to tell.
---@param a influa.Tensor
---@param b influa.Tensor
---@return number
local function correlation_of_changes(a, b)
  local both = tensor.stack({ a, b }, 2)
  local changes = both - both:shifted(1)
  local rows = changes:sum(2):known():nonzero()
  if #rows < FEWEST_PAIRS then return 0 end
  local known = changes:take(1, rows)
  local scores = (known - known:mean(1)) / known:std(1)
  return (scores:select(2, 1) * scores:select(2, 2)):mean():abs():fill_missing(0):item()
end

--- The lag of each covariate that is correlated with this place's target. By default only lags are tried at which the
--- covariate is known for the step after an origin.
---@param y influa.Tensor
---@param panel influa.Panel
---@param l integer
---@param options table
---@return table<string, integer>
function regressors.choose_lags(y, panel, l, options)
  local lags = {}
  if not options.covariates then return lags end
  for v = 2, #panel.variables do
    local name = panel.variables[v]
    local least = math.max(0, 1 - panel:lead(name))
    local strongest = 0.0
    for _, lag in ipairs(options.covariate_lags or list.range(least, math.max(least, spans.of_weeks(panel.time, 4)))) do
      local strength = correlation_of_changes(y, lagged(panel, l, name, lag, 0))
      if strength > strongest then
        strongest = strength
        lags[name] = lag
      end
    end
  end
  return lags
end

--- (time + ahead, regressors), or nil when there are none.
---@param panel influa.Panel
---@param l integer
---@param lags table<string, integer>
---@param ahead integer
---@param options table
---@return influa.Tensor?
function regressors.columns(panel, l, lags, ahead, options)
  local columns = list.map(list.keys(lags), function(name) return lagged(panel, l, name, lags[name], ahead) end)
  local steps = tensor.range(0, #panel + ahead - 1) ---@type any
  for harmonic = 1, options.harmonics do
    local days = panel.time:shift(panel.first, steps) --[[@as influa.Tensor]]
    local angles = days * (2 * math.pi * harmonic / dates.DAYS_IN_YEAR)
    list.extend(columns, { angles:sin(), angles:cos() })
  end
  if #columns == 0 then return nil end
  return tensor.stack(columns, 2)
end

return regressors
