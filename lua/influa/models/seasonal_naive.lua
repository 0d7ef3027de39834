--- The value one period before the target week. Where that is missing it goes back further periods, and failing that
--- takes the last known value.
local Model = require "influa.modelling"
local list = require "influa.base.list"
local log = require "influa.base.log"
local numbers = require "influa.base.numbers"
local rules = require "influa.base.options"

---@param panel influa.Panel
---@param location integer
---@param target integer the week's position
---@param period integer
---@return number?
local function same_week_before(panel, location, target, period)
  for week = target - period, 1, -period do
    if week <= #panel then
      local value = panel.values:get(week, location, 1)
      if numbers.is_known(value) then return value end
    end
  end
end

return Model.define {
  name = "seasonal_naive",
  options = { period = rules.integer(52):means "Weeks in a season." },
  covariates = false,
  fit = function(panel, options)
    if #panel < options.period then
      log.warn("seasonal_naive: with under %d weeks it repeats the last value", options.period)
    end
    return {}
  end,
  predict = function(_, panel, options)
    return list.map(panel:last_values():totable(), function(last, l)
      return list.map(
        options.horizons,
        function(horizon) return same_week_before(panel, l, #panel + horizon, options.period) or last end
      )
    end)
  end,
}
