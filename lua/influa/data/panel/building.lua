--- Making a panel from a caller's numbers and names: `influa.panel` and `panel:with`.
local Calendar = require "influa.time.calendar"
local Series = require "influa.data.series"
local Variable = require "influa.data.variable"
local class = require "influa.data.panel.class"
local fail = require("influa.base.errors").fail
local hierarchy = require "influa.data.hierarchy"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local releases = require "influa.data.releases"
local text = require "influa.base.text"
local totals = require "influa.data.totals"

---@class (partial) influa.Panel
local Panel = class.Panel

local LARGEST_DAY = 100000 -- a larger integer is a week, such as 202401
local NAMES = options.list(options.of_type("string"))
local TABLE = options.of_type("table")

local DESCRIPTION = list.merge(Variable.OPTIONS, {
  values = options
    .any()
    :means "A tensor or nested lists: time, then locations, then variables. The last two may be left out.",
  locations = NAMES:means "The name or code of each series' location. With strata, a location comes once for each.",
  keys = TABLE:means 'Strata, with a value for each series: { age = { "0-4", "5+", "0-4", "5+" } }.',
  targets = TABLE:means 'The kind, bounds or label of each value of the key target: { positivity = { kind = "percent" } }.',
  variables = NAMES:means "The variables' names. The first is the target.",
  calendar = Calendar.OPTIONS.system:with_default(nil),
  dated_by = Calendar.OPTIONS.dated_by,
  location_names = TABLE:means "What to call the locations in charts and reports, by location.",
  populations = TABLE:means "The locations' populations, by location.",
  total = totals.OPTION,
})

local NEW = options.declare(
  "influa.panel",
  list.merge(DESCRIPTION, {
    values = options.required(DESCRIPTION.values),
    start = options.required(options.any()):means 'The first date or week, such as "2024-01-06" or "2024w01".',
    step = Calendar.OPTIONS.unit,
    calendar = Calendar.OPTIONS.system,
  })
)

local WITH = options.declare(
  "Panel:with",
  list.merge(DESCRIPTION, {
    first = options.integer(nil, -LARGEST_DAY):means "The day number that dates the first time step.",
    leads = TABLE:means "The covariates' leads, by variable.",
    releases = TABLE:means "The target's releases, as another panel holds them.",
    joined = TABLE:means "Where the covariates came from.",
    source = TABLE:means "Where the data came from.",
  })
)

---@param noun string
---@param count integer
---@param only string the name when there is just one
---@return string[]
local function default_names(noun, count, only)
  if count == 1 then return { only } end
  return list.map(list.range(1, count), function(i) return noun .. " " .. i end)
end

--- The variable of a series that has the key "target", with what the options state of all targets and of this one.
---@param series influa.Series
---@param settings table
---@return influa.Variable
local function described_target(series, settings)
  local name = series.keys[Series.TARGET]
  local own = options.check("target " .. name, settings.targets and settings.targets[name], Variable.OPTIONS)
  local variable = series.variable or Variable.new { name = name }
  return variable:with_stated(list.merge({ kind = settings.kind, bounds = settings.bounds }, own))
end

--- A series for each location and its strata.
---@param locations string[]
---@param strata table<string, any> each key's values
---@param order string[] of the keys that come first
---@param described? influa.Series[] whose other fields they keep
---@return influa.Series[]
local function series_with_keys(locations, strata, order, described)
  local all_keys = list.map(locations, function(location) return { location = location } end)
  for key, given in pairs(strata) do
    local values = NAMES.convert(given)
    if type(key) ~= "string" or not values or #values ~= #locations then
      fail("bad_option", "the key '%s' needs a list of text with a value for each of the %d series", key, #locations)
    end
    for s, keys in ipairs(all_keys) do
      keys[key] = values[s]
    end
  end
  local other_keys = list.filter(
    list.keys(strata),
    function(key) return key == "location" or not list.contains(order, key) end
  )
  return Series.of_keys(all_keys, list.concat(order, other_keys), described)
end

--- The series with the names, populations and total that the options state.
---@param all influa.Series[]
---@param values influa.Tensor
---@param settings table
---@return influa.Series[]
local function described_series(all, values, settings)
  local described = list.map(all, function(series)
    if settings.location_names then series = series:with("name", settings.location_names[series.keys.location]) end
    if settings.populations then
      series = series:with("population", settings.populations[series.id] or settings.populations[series.keys.location])
    end
    if series.keys[Series.TARGET] then series = series:with("variable", described_target(series, settings)) end
    return series
  end)
  if settings.populations and not list.find(described, function(series) return series.population end) then
    local locations = text.listing(list.pluck(all, "id"), 3)
    log.warn("unused_option", "option 'populations' has no effect: it names none of the locations (%s)", locations)
  end
  for name in pairs(settings.targets or {}) do
    options.pick(
      "target",
      name,
      list.positions(all[1].keys[Series.TARGET] and Series.values_of(all, Series.TARGET) or {})
    )
  end
  if #all ~= values:size(2) then return described end -- the constructor refuses it
  return totals.settled(described, values:select(3, 1), settings.total)
end

--- The variables, with what the options state of the target.
---@param all influa.Variable[]
---@param settings table
---@return influa.Variable[]
local function described_variables(all, settings)
  return list.map(all, function(variable, v) return v == 1 and variable:with_stated(settings) or variable end)
end

--- A panel of your own numbers.
---@param given table
---@return influa.Panel
function Panel.new(given)
  local settings = options.check("panel", given, NEW)
  local time = Calendar.new { unit = settings.step, system = settings.calendar, dated_by = settings.dated_by }
  local values = class.copy_values("panel", settings.values)
  local first = type(settings.start) == "number" and math.tointeger(settings.start)
  if not first or first >= LARGEST_DAY then first = time:parse(settings.start) end
  local locations = settings.locations or default_names("location", values:size(2), "all")
  if settings.keys and not settings.locations then locations = list.map(locations, function() return Series.ALL end) end
  local names = settings.variables or default_names("variable", values:size(3), "value")
  local variables = list.map(names, function(name) return Variable.new { name = name } end)
  return class.construct("panel", {
    time = time,
    first = first,
    values = values,
    series_info = described_series(series_with_keys(locations, settings.keys or {}, { "location" }), values, settings),
    variable_info = described_variables(variables, settings),
  })
end

--- The panel's series with other locations or more keys. Their totals stay their totals.
---@param panel influa.Panel
---@param locations string[] one for each series
---@param keys? table
---@return influa.Series[]
local function relabelled_series(panel, locations, keys)
  local all, strata, new_location = panel.series_info, {}, {}
  for k = 2, #panel.keys do
    strata[panel.keys[k]] = list.map(all, function(series) return series.keys[panel.keys[k]] end)
  end
  for s, series in ipairs(all) do
    new_location[series.keys.location] = locations[s]
  end
  local described = list.map(all, function(series)
    if keys or not series.parents then return series:with("parents", nil) end -- new keys may have totals of their own
    return series:with("parents", list.merge(series.parents, { location = new_location[series.parents.location] }))
  end)
  return series_with_keys(locations, list.merge(strata, keys), panel.keys, described)
end

--- As many locations as before rename the series. Of another number of ids, those that the panel has keep their series.
---@param panel influa.Panel
---@param changes table
---@return influa.Series[]
local function series_after(panel, changes)
  local all = panel.series_info
  local locations = changes.locations
  if locations and #locations ~= #all then
    if changes.keys then return series_with_keys(locations, changes.keys, { "location" }) end
    local position = list.positions(list.pluck(all, "id"))
    if not list.all(locations, function(id) return position[id] end) then return Series.of_locations(locations) end
    return hierarchy.subset(all, list.map(locations, function(id) return position[id] end))
  end
  if not locations or table.concat(locations, "\0") == table.concat(list.pluck(all, "id"), "\0") then
    if not changes.keys then return all end
    locations = list.map(all, function(series) return series.keys.location end)
  end
  return relabelled_series(panel, locations, changes.keys)
end

--- As many names as before rename the variables. Of another number, those that the panel has keep their variable.
---@param panel influa.Panel
---@param names? string[]
---@return influa.Variable[]
local function variables_named(panel, names)
  local position = list.positions(panel.variables)
  return list.map(names or panel.variables, function(name, v)
    if not names or #names == #panel.variables then return panel.variable_info[v]:renamed(name) end
    return panel.variable_info[position[name]] or Variable.new { name = name }
  end)
end

---@param variables influa.Variable[]
---@param leads table<string, any>
---@return influa.Variable[]
local function with_leads(variables, leads)
  for name, lead in pairs(leads) do
    if not list.contains(list.pluck(variables, "name"), name) then
      fail("unknown_name", "with: '%s' has a lead, but is no variable", name)
    end
    if math.type(lead) ~= "integer" then
      fail("bad_option", "with: the lead of '%s' must be a whole number, not %s", name, options.show(lead))
    end
  end
  return list.map(variables, function(variable) return variable:with({ lead = leads[variable.name] }, { "lead" }) end)
end

---@param panel influa.Panel
---@param values influa.Tensor
---@return boolean
local function has_same_target(panel, values)
  local old, new = panel:target():fill_missing(0), values:select(3, 1):fill_missing(0)
  return old:shape_text() == new:shape_text() and not old:ne(new):any()
end

--- The constructor's fields for `with`, without the panel's own releases.
---@param panel influa.Panel
---@param changes table
---@return table
local function changed_fields(panel, changes)
  local values = changes.values and class.copy_values("with", changes.values) or panel.values
  local variables = variables_named(panel, changes.variables)
  if changes.leads then variables = with_leads(variables, changes.leads) end
  local described = { variable_info = variables, series_info = series_after(panel, changes) }
  if changes.values and not has_same_target(panel, values) then
    described = class.with_targets_changed(panel, described, Variable.without_stated_range)
  end
  local fields = {
    time = panel.time:with { system = changes.calendar, dated_by = changes.dated_by },
    first = changes.first,
    values = values,
    series_info = described_series(described.series_info, values, changes),
    variable_info = described_variables(described.variable_info, changes),
    releases = changes.releases or false,
    source = changes.source,
    joined = changes.joined,
  }
  if changes.values or changes.first then fields.trailing = false end
  return fields
end

--- A panel like this one, with some parts replaced. Other values of the target lose its stated kind and bounds. New
--- names for as many locations or variables rename them. Versioned data keep their releases if each location is only
--- rescaled. Any other change to the target drops them, with a warning; `derive` does not.
---@param changes table
---@return influa.Panel
function Panel:with(changes)
  changes = options.check("with", changes, WITH)
  local panel = class.changed("with", self, changed_fields(self, changes))
  if not self.releases or changes.releases then return panel end
  local carried = releases.carried_over(self.releases, self, panel)
  if carried then return class.changed("with", panel, { releases = carried }) end
  local template = "with: the releases of %s no longer fit its values, and were dropped, so a backtest will see "
    .. "revised values; panel:derive keeps them"
  log.warn("releases_dropped", template, self.variables[1])
  return panel
end
