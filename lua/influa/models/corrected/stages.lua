--- The correction stages of Venna et al. (2019). A stage learns what it needs in `fit`, and `terms` gives one place's
--- inputs: a function from a horizon to (weeks, terms), whose row t uses nothing after week t.
local geography = require "influa.data.geography"
local list = require "influa.base.list"
local regression = require "influa.stats.regression"
local symbols = require "influa.stats.symbols"
local tensor = require "influa.tensor"

local stages = {}

local NEAREST, CHANGE_WEEKS = 3, 3

--- The rows at these positions; NaN before the first.
---@param values influa.Tensor
---@param positions influa.Tensor
---@return influa.Tensor
local function at(values, positions)
  return tensor.concat({ values:slice(1, 1, 1) * (0 / 0), values }, 1):take(1, positions:maximum(0) + 1)
end

--- Each covariate's relative change, at the lag that its situation and the flu's call for.
stages.weather = {
  fit = function(panel, options)
    local tables, settings = {}, {
      max_lag = options.max_lag, support = options.support, confidence = options.confidence,
    }
    for l, location in ipairs(panel.locations) do
      tables[location] = {}
      for v = 2, #panel.variables do
        local cause, name = panel.values:select(2, l):select(2, v), panel.variables[v]
        if cause:known():sum():item() > 0 then
          tables[location][name] = symbols.lag_table(cause, panel:target():select(2, l), settings)
        end
      end
    end
    return tables
  end,
  terms = function(tables, panel, location)
    local weeks, flu = tensor.range(1, #panel), panel:series(location)
    local parts = list.map(list.keys(tables), function(name)
      local series = panel:series(location, name)
      local before = at(series, weeks - 1)
      local divisor = series:maximum(before)
      return {
        impact = tensor.where(divisor, (series - before) / divisor, 0),
        lags = tensor.new(tables[name]:lags(series, flu)),
      }
    end)
    return parts[1] and function(horizon)
      return tensor.stack(list.map(parts,
        function(part) return at(part.impact, weeks + (horizon - part.lags):minimum(0)) end), 2)
    end
  end,
}

--- The places that move most like each place, for when nothing says where they lie.
---@param panel influa.Panel
---@return table<string, string[]>
local function most_alike(panel)
  local values, neighbours = panel:target(), {}
  values = values:fill_missing(values:known_mean(1):fill_missing(0))
  local alike = tensor.where(tensor.eye(#panel.locations), 0 / 0, regression.correlations(values, values):maximum(0))
  for l, location in ipairs(panel.locations) do
    neighbours[location] = list.map(regression.strongest(alike[l], NEAREST):integers(), function(other)
      return panel.locations[other]
    end)
  end
  return neighbours
end

--- The mean of each neighbour's last three weekly changes.
stages.neighbours = {
  fit = function(panel, options)
    local neighbours = options.neighbours or options.coordinates and geography.nearest(options.coordinates, NEAREST)
    local on_map = list.filter(panel.locations, function(location) return geography.states_of(location)[1] end)
    neighbours = neighbours or (2 * #on_map > #panel.locations and geography.bordering(panel.locations)
      or most_alike(panel))
    for place, others in pairs(neighbours) do panel:find("locations", list.extend({ place }, others)) end
    return neighbours
  end,
  terms = function(others, panel)
    if #others == 0 then return nil end
    local values = panel:select({ locations = others }):target()
    local changes = (values - at(values, tensor.range(1, #panel) - CHANGE_WEEKS)) / CHANGE_WEEKS
    return function() return changes end
  end,
}

return stages
