--- One call for coefficients, importances and saliency.
local Fitted = require "influa.modelling.fitted"
local Panel = require "influa.data.panel"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local options = require "influa.base.options"

--- What drives a fitted model's forecast for one place and horizon, as a table of series by lags. Lag 1 is the origin
--- week. Linear models give coefficients, forests importances, and networks the mean size of the gradient over the
--- panel's last year, all on the model's transformed scale. Options: location, horizon (by default the first of each).
---@param fitted influa.Fitted
---@param panel influa.Panel
---@param given? { location: string?, horizon: integer? }
---@return influa.Rows
local function explain(fitted, panel, given)
  if getmetatable(fitted) ~= Fitted then errors.fail("explain: needs a fitted model") end
  local name, settings = fitted.model.name, fitted.model.options
  Panel.check(panel, "explain")
  local request = options.check("explain", given, {
    location = options.of_type("string", panel.locations[1]),
    horizon = options.integer(settings.horizons[1]),
  })
  if not list.contains(settings.horizons, request.horizon) then
    errors.fail("explain: %s has no horizon %d", name, request.horizon)
  end
  local method = fitted.model:definition().explain
  if not method then return errors.fail("explain: %s has no explanation to give", name) end
  return errors.within("explain", method, fitted.state, fitted:aligned(panel), settings, request)
end

return explain
