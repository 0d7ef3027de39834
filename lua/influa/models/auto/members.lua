--- The models that `auto` fits to the panel itself, and their weight in its forecast.
local Model = require "influa.modelling"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local spans = require "influa.time.spans"
local tensor = require "influa.tensor"

local members = {}

local FEWEST_STEPS = { day = 84, week = 26, month = 26 }
local FEWEST_EXAMPLES, MOST_EXAMPLES, EXAMPLES_PER_VALUE = 32768, 131072, 4
local GREATEST_SHARE = 0.55

--- The time steps in which any place has a value.
---@param panel influa.Panel
---@return number
local function steps_with_data(panel) return panel:target():known():max(2):sum():item() end

--- Why no members can be fitted, or nil if they can.
---@param panel influa.Panel
---@param options table
---@return string?
function members.reason_not_to_fit(panel, options)
  local needed = FEWEST_STEPS[panel.time.unit] + options.horizon
  if steps_with_data(panel) >= needed then return nil end
  return ("with under %s, nothing is fitted to the data"):format(panel.time:count(needed))
end

---@param panel influa.Panel the target alone
---@param options table
---@param previous? influa.Fitted
---@param inputs table what may be borrowed
---@return influa.Fitted?
function members.fit(panel, options, previous, inputs)
  if members.reason_not_to_fit(panel, options) then return nil end
  local values = math.floor(panel:target():known():sum():item()) // spans.week(panel.time)
  local examples = math.min(MOST_EXAMPLES, math.max(FEWEST_EXAMPLES, EXAMPLES_PER_VALUE * values))
  local shared = { borrow = options.borrow, examples = options.examples or examples, calibrate = false }
  local network = Model.part("quantile_network", list.merge(shared, { members = 1, epochs = 5 }), inputs)
  local linear = Model.part("quantile_linear", list.merge(shared, { epochs = 3 }), inputs)
  local ensemble = Model.part("ensemble", { models = { network, linear }, weights = { 3, 2 } }):for_run(options)
  local ok, fitted = errors.try(ensemble.fit, ensemble, panel, previous)
  if ok then return fitted end
  if fitted.kind ~= "input" then error(fitted) end
  return log.warn_of(
    fitted,
    { code = "members_not_fitted", model = "auto" },
    "auto: only its pretrained network forecasts"
  )
end

--- The members' share in the forecast at each horizon. It grows with the history, and more slowly for far horizons,
--- of which the same history holds fewer independent examples. It falls when the last year lies below the history, as
--- after a pandemic, since the members would expect a return to its levels.
---@param panel influa.Panel
---@param horizons integer[]
---@return influa.Tensor
function members.shares(panel, horizons)
  local week = spans.week(panel.time)
  local weeks = steps_with_data(panel) / week
  local ratios = panel:tail(panel.time:steps { years = 1 }):target():abs():known_mean(1)
    / panel:target():abs():known_mean(1)
  local relevance = ratios:quantile({ 0.5 }):fill_missing(1):minimum(1)
  return relevance * GREATEST_SHARE * weeks / (weeks + 50 + 5 * tensor.new(horizons) / week)
end

return members
