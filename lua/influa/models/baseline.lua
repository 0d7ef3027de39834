--- FluSight's baseline: the last value, plus past one-week changes taken with either sign. Later horizons add shuffled
--- draws of them, recentred on the last value.
local Model = require "influa.model"
local list = require "influa.base.list"
local rules = require "influa.base.options"
local tensor = require "influa.tensor"

local DRAWS = 2000

---@param panel influa.Panel
---@param options table
---@return influa.Tensor (locations, draws) evenly spaced quantiles of the changes
local function changes_of(panel, options)
  local weeks, values = tensor.range(1, #panel), panel:target()
  local used = weeks:ge(panel:position(options.since or 1, true))
  if options.pause then
    used = used * (weeks:lt(panel:position(options.pause[1], true)) + weeks:gt(panel:position(options.pause[2])))
  end
  values = tensor.concat({ values:slice(1, 1, 1) * (0 / 0), tensor.where(used:unsqueeze(2), values, 0 / 0) }, 1)
  local changes = (values:slice(1, 2) - values:slice(1, 1, -2)):transpose()
  return tensor.concat({ changes, -changes }, 2):quantile((tensor.range(1, DRAWS) - 1) / (DRAWS - 1)):fill_missing(0)
end

return Model.define {
  name = "baseline",
  options = {
    since = rules.of_type("string"), -- the first week whose changes count
    pause = rules.list(rules.of_type("string")), -- { first, last } weeks to leave out
    calibrate = false,
  },
  own_quantiles = true,
  fit = function() return {} end,
  predict = function(_, panel, options)
    local last = panel:last_values():unsqueeze(2)
    local points = last:expand { #last, #options.horizons }
    if not options.levels then return points end
    local changes, drawn = changes_of(panel, options), 0
    local quantiles = tensor.stack(list.map(list.range(1, options.horizon), function(horizon)
      drawn = drawn + (horizon == 1 and changes or changes:take(2, tensor.permutation(DRAWS)))
      local found = drawn:quantile(list.extend({ 0.5 }, options.levels))
      return last + found:slice(2, 2) - found:slice(2, 1, 1)
    end), 2)
    return points, quantiles:take(2, options.horizons)
  end,
}
