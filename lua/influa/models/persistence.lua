--- The last known value, for every horizon.
local Model = require "influa.models.protocol.model"
local list = require "influa.base.list"

return Model.define {
  name = "persistence",
  fit = function() return {} end,
  predict = function(_, panel, options)
    return list.map(panel:last_known(), function(week, l)
      local value = week > 0 and panel.values:get(week, l, 1) or 0 / 0
      return list.map(options.horizons, function() return value end)
    end)
  end,
}
