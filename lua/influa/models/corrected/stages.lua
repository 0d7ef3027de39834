--- The correction stages of Venna et al. (2019). A stage learns what it needs in `fit`, and `terms` gives one place's
--- inputs: a function from a horizon to (time, terms), whose row t uses nothing after step t.
local geography = require "influa.data.geography"
local list = require "influa.base.list"
local regression = require "influa.stats.regression"
local related = require "influa.modelling.related"
local spans = require "influa.time.spans"
local symbols = require "influa.stats.symbols"
local tensor = require "influa.tensor"

local NEAREST, CHANGE_STEPS = 3, 3

--- Each covariate's relative change, at the lag that the lag table gives for its level and trend and the target's.
local weather = {}

---@param panel influa.Panel
---@param options table
---@return table<string, table> tables of lags, by place and covariate
function weather.fit(panel, options)
  local settings = { max_lag = options.max_lag, support = options.support, confidence = options.confidence }
  local tables = {}
  for _, location in ipairs(panel.locations) do
    tables[location] = {}
    for v = 2, #panel.variables do
      local name = panel.variables[v]
      local cause = panel:series(location, name)
      if cause:known():any() then
        tables[location][name] = symbols.lag_table(cause, panel:series(location), settings)
      end
    end
  end
  return tables
end

---@param tables table<string, table>
---@param panel influa.Panel
---@param location string
---@return (fun(horizon: integer): influa.Tensor)?
function weather.terms(tables, panel, location)
  if not next(tables) then return nil end
  local steps, target = tensor.range(1, #panel), panel:series(location)
  local causes = list.map(list.keys(tables), function(name)
    local series = panel:series(location, name)
    local before = series:shifted(1)
    local larger = series:maximum(before)
    return {
      impact = tensor.where(larger, (series - before) / larger, 0),
      lags = tensor.new(tables[name]:lags(series, target)),
    }
  end)
  return function(horizon)
    local terms = list.map(causes, function(cause)
      local steps_back = (cause.lags - horizon):maximum(0) -- never a step after the origin
      return cause.impact:take_or_missing(1, steps - steps_back)
    end)
    return tensor.stack(terms, 2)
  end
end

--- The places that are best correlated with each place, for when their geography is unknown.
---@param panel influa.Panel
---@return table<string, string[]>
local function most_correlated(panel)
  local values = panel:target()
  values = values:fill_missing(values:known_mean(1):fill_missing(0))
  local correlations = regression.correlations(values, values):maximum(0)
  local with_others = tensor.where(tensor.eye(#panel.locations), tensor.NAN, correlations)
  local correlated = {}
  for l, location in ipairs(panel.locations) do
    local strongest = regression.strongest(with_others[l], NEAREST):integers()
    correlated[location] = list.map(strongest, function(other) return panel.locations[other] end)
  end
  return correlated
end

--- The neighbours of each series: those in its own stratum, at the neighbours of its location. A name that is no
--- location is kept as it is, since it may be the id of a series.
---@param by_location table<string, string[]>
---@param panel influa.Panel
---@return table<string, string[]>
local function within_strata(by_location, panel)
  local by_series, is_location = {}, list.positions(panel:values_of("location"))
  for _, stratum in ipairs(related.by_stratum(panel)) do
    local ids = {}
    for _, position in ipairs(stratum) do
      ids[panel.series_info[position].keys.location] = panel.locations[position]
    end
    local function is_present(name) return ids[name] or not is_location[name] end
    local function id_of(name) return ids[name] or name end
    for _, place in ipairs(list.filter(list.keys(by_location), is_present)) do
      by_series[id_of(place)] = list.map(list.filter(by_location[place], is_present), id_of)
    end
  end
  return by_series
end

---@param panel influa.Panel
---@param options table
---@return table<string, string[]>
local function choose_neighbours(panel, options)
  if options.neighbours then return within_strata(options.neighbours, panel) end
  if options.coordinates then return within_strata(geography.nearest(options.coordinates, NEAREST), panel) end
  local locations = panel:values_of("location")
  local on_map = list.filter(locations, function(location) return geography.states_of(location)[1] end)
  if 2 * #on_map > #locations then return within_strata(geography.bordering(locations), panel) end
  return most_correlated(panel)
end

--- The mean of each neighbour's last three changes, or for daily data those of its last week.
local neighbours = {}

---@param panel influa.Panel
---@param options table
---@return table<string, string[]>
function neighbours.fit(panel, options)
  local chosen = choose_neighbours(panel, options)
  for place, others in pairs(chosen) do
    panel:find("locations", list.concat({ place }, others)) -- fails on a name that the panel lacks
  end
  return chosen
end

---@param others string[]
---@param panel influa.Panel
---@return (fun(horizon: integer): influa.Tensor)?
function neighbours.terms(others, panel)
  if #others == 0 then return nil end
  local values = panel:select({ locations = others }):target()
  local steps = math.max(CHANGE_STEPS, spans.week(panel.time))
  local changes = (values - values:shifted(steps)) / steps
  return function() return changes end
end

return { weather = weather, neighbours = neighbours }
