--- Regroups a panel of weeks into months, if the option `step` asks for them.
local fail = require("influa.base.errors").fail

---@param panel influa.Panel
---@param settings influa.ReadSettings
---@return influa.Panel
local function regroup_weeks(panel, settings)
  if not settings.step or settings.step == panel.time.unit then return panel end
  if settings.aggregate == "last" then
    fail("bad_option", "--aggregate last needs daily data; weeks are regrouped with sum or mean")
  end
  return panel:regroup("month", { aggregate = settings.aggregate, min_days = settings.min_days })
end

return regroup_weeks
