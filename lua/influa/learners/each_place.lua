--- Fits each place on its own, in parallel. A place that cannot be fitted is skipped, unless all are.
local errors = require "influa.base.errors"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local text = require "influa.base.text"

---@param name string the model's, for warnings
---@param panel influa.Panel
---@param fit fun(series: influa.Tensor, location: string): any
---@return table<string, any> states by location
local function each_place(name, panel, fit)
  local position, states, skipped, first_problem = list.positions(panel.locations), {}, {}, nil
  local fits = jobs.map(panel.locations,
    function(location) return fit(panel:target():select(2, position[location]), location) end, {
    label = name,
    name = tostring,
    on_failure = function(message, location)
      skipped[#skipped + 1], first_problem = location, first_problem or message
      return false
    end,
  })
  if #skipped == #panel.locations then errors.fail("%s", first_problem) end
  if first_problem then log.warn("%s: could not fit %s; %s", name, text.listing(skipped), first_problem) end
  for l, location in ipairs(panel.locations) do states[location] = fits[l] or nil end
  return states
end

return each_place
