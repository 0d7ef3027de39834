--- The warnings that go with a forecast. They recur at each origin of a backtest, so each has fields for its subject.
local ended = require "influa.modelling.ended"
local list = require "influa.base.list"
local log = require "influa.base.log"
local text = require "influa.base.text"

local MOST_PLACES_LISTED = 20

---@param model string
---@param panel influa.Panel
local function warn_of_ended(model, panel)
  local last_positions, gap = ended.series(panel), panel.time:count(ended.longest_gap(panel.time))
  for _, location in ipairs(panel.locations) do
    if last_positions[location] then
      local last_date = panel:date(last_positions[location])
      local subject = { code = "series_ended", model = model, location = location, last_date = last_date }
      local template = "%s: no forecast for %s, which has had no value for over %s; its last value is dated %s"
      log.warn(subject, template, model, location, gap, last_date)
    end
  end
end

--- Lists the other places that got no forecast.
---@param forecast influa.Forecast
---@param panel influa.Panel
local function warn_of_skipped(forecast, panel)
  local missing = forecast.values[1]:known():min(2):eq(0):nonzero():integers()
  local has_ended, last_known = ended.series(panel), panel:last_known()
  local skipped = list.filter(missing, function(l) return not has_ended[assert(panel.locations[l])] end)
  if #skipped == 0 then return end
  local locations = list.map(skipped, function(l) return panel.locations[l] end)
  local explained = list.map(skipped, function(l)
    local reason = "too little usable history"
    if last_known[l] == 0 then
      reason = "no values"
    elseif last_known[l] < #panel then
      reason = "last value " .. panel:date(last_known[l])
    end
    return ("%s (%s)"):format(panel.locations[l], reason)
  end)
  local subject = { code = "no_forecast", model = forecast.model, location = table.concat(locations, ", ") }
  local places = text.listing(explained, MOST_PLACES_LISTED)
  log.warn(subject, "%s: no forecast from %s for %s", forecast.model, panel:date(), places)
end

--- A user's `predict` may well hold a parameter for each place by its position.
---@param fitted influa.Fitted
---@param panel influa.Panel
local function warn_of_other_places(fitted, panel)
  local definition = fitted.model:definition()
  if definition.built_in or definition.matches_places or not fitted.locations then return end
  if table.concat(fitted.locations, "\0") == table.concat(panel.locations, "\0") then return end
  log.warn(
    "other_places",
    "%s: these are not the places that it was fitted on, in their order; if its predict finds them by name, "
      .. "define it with matches_places = true",
    fitted.model.name
  )
end

--- A covariate that is meant to be known in advance, but stops short, is easily missed in a live forecast.
---@param fitted influa.Fitted
---@param panel influa.Panel
local function warn_of_unmet_leads(fitted, panel)
  if fitted.model:definition().covariates == false then return end
  for v, name in ipairs(panel.variables) do
    if panel:lead(name) > 0 and not panel.values[-1]:select(2, v):known():any() then
      local subject = { code = "unmet_lead", model = fitted.model.name, variable = name }
      local template = "%s: '%s' was joined with a lead of %d, but has no value for %s; its last one stands in"
      log.warn(subject, template, fitted.model.name, name, panel:lead(name), panel:date(#panel + panel:lead(name)))
    end
  end
end

---@param fitted influa.Fitted
---@param forecast influa.Forecast
---@param panel influa.Panel
local function forecast_warnings(fitted, forecast, panel)
  warn_of_ended(forecast.model, panel)
  warn_of_skipped(forecast, panel)
  warn_of_other_places(fitted, panel)
  warn_of_unmet_leads(fitted, panel)
end

return forecast_warnings
