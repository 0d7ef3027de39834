--- Fits each location on its own, in parallel. A location that cannot be fitted is skipped, unless all are.
local jobs = require "influa.jobs"
local log = require "influa.base.log"
local text = require "influa.base.text"

---@param name string the model's, for warnings
---@param panel influa.Panel
---@param fit fun(position: integer): any gets the location's position in the panel
---@return table<string, any> states by location
local function each_place(name, panel, fit)
  local skipped, first_problem = {}, nil
  local function skip(_, location, problem)
    table.insert(skipped, location)
    first_problem = first_problem or problem
  end
  local function fit_place(_, l) return fit(l) end
  local fits = jobs.map(panel.locations, fit_place, { label = name, name = tostring, on_failure = skip })
  if #skipped == #panel.locations then error(first_problem) end
  if first_problem then
    local subject = { code = "fit_failed", model = name, location = table.concat(skipped, ", ") }
    log.warn_of(first_problem, subject, "%s: could not fit %s", name, text.listing(skipped))
  end
  local states = {}
  for l, location in ipairs(panel.locations) do
    states[location] = fits[l]
  end
  return states
end

return each_place
