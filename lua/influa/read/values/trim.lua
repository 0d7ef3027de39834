--- Cuts the time steps without values off both ends of a panel, and warns of its gaps and of impossible values.
local Series = require "influa.data.series"
local fail = require("influa.base.errors").fail
local grid = require "influa.read.values.grid"
local is_known = require("influa.base.numbers").is_known
local kinds = require "influa.data.kinds"
local list = require "influa.base.list"
local log = require "influa.base.log"
local releases = require "influa.data.releases"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

---@param panel influa.Panel
---@param known influa.Tensor (time, locations), 1 where the target has a value
local function warn_of_gaps(panel, known)
  local step = tensor.range(1, #panel):unsqueeze(2)
  local first_known = tensor.where(known, step, math.huge):min(1)
  local last_known = (known * step):max(1)
  local between = step:ge(first_known) * step:le(last_known)
  local count, first_step, first_place = grid.first_marked(between - known)
  if count == 0 then return end
  local template = "%s missing between known ones; the first is %s on %s. If no row means no cases, give --absent zero"
  log.warn("gaps", template, text.count(count, "value"), panel.locations[first_place], panel:date(first_step))
end

---@param panel influa.Panel
local function warn_of_values_out_of_bounds(panel)
  local ranges, target = Series.ranges(panel.series_info, panel:variable()), panel:target()
  if not target:lt(ranges.lower):any() and not target:gt(ranges.upper):any() then return end
  local count, step, place = grid.first_marked(target:lt(ranges.lower) + target:gt(ranges.upper))
  local lowest, highest = ranges.lower[place], ranges.upper[place]
  local fault = ranges.is_stated[place] == 1 and "outside the bounds" or "negative among counts"
  local value = text.exact(panel.values:get(step, place, 1))
  local first = ("%s for %s on %s"):format(value, panel.locations[place], panel:date(step))
  local range = highest == math.huge and ("at %g or above"):format(lowest) or ("from %g to %g"):format(lowest, highest)
  local template = "%s %s, the first %s; forecasts stay %s, unless --kind or --bounds gives other limits"
  log.warn("out_of_bounds", template, text.count(count, "value"), fault, first, range)
end

---@param panel influa.Panel
---@return influa.Panel
local function trim(panel)
  warn_of_values_out_of_bounds(panel)
  local stated_counts = list.filter(
    list.range(1, #panel.series_info),
    function(s) return (panel.series_info[s].variable or panel:variable()).stated_kind == "count" end
  )
  if #stated_counts > 0 and not kinds.are_integers(panel:target():take(2, stated_counts)) then
    log.warn("fractional_counts", "the values are stated to be counts, but some of them are not whole numbers")
  end
  local is_complete = is_known(panel.values:sum():item()) -- one missing value would make the sum missing
  if is_complete then return panel end
  local known = panel:target():known()
  if not known:any() then fail("no_data", "column '%s' has no values", panel.variables[1]) end
  warn_of_gaps(panel, known)
  local has_value = panel.values:known():flatten():max(2)
  if panel.releases then -- a step that a later release withdrew is still in the earlier releases
    has_value = has_value + releases.ever_known(panel.releases, panel)
  end
  local steps = has_value:nonzero():integers()
  return panel:slice(steps[1], steps[#steps])
end

return trim
