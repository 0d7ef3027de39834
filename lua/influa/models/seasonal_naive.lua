--- The value one period before the target week. Where that is missing it goes back further periods, and failing that
--- takes the last known value.
local Model = require "influa.model"
local list = require "influa.base.list"
local log = require "influa.base.log"
local rules = require "influa.base.options"

---@param panel influa.Panel
---@param location integer
---@param target integer the week's position
---@param period integer
---@return number?
local function same_week_before(panel, location, target, period)
  for week = target - period, 1, -period do
    local value = week <= #panel and panel.values:get(week, location, 1)
    if value and value == value then return value end
  end
end

return Model.define {
  name = "seasonal_naive",
  options = { period = rules.integer(52) },
  fit = function(panel, options)
    if #panel < options.period then
      log.warn("seasonal_naive: with under %d weeks it repeats the last value", options.period)
    end
    return {}
  end,
  predict = function(_, panel, options)
    return list.map(panel:last_known(), function(last, l)
      return list.map(options.horizons, function(horizon)
        return same_week_before(panel, l, #panel + horizon, options.period)
          or last > 0 and panel.values:get(last, l, 1) or 0 / 0
      end)
    end)
  end,
}
