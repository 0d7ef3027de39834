--- A Panel holds weekly values: weeks x locations x variables, with NaN for what is missing.
--- Weeks are consecutive. The first variable is the one to forecast. A panel never changes: each verb makes another.
local codec = require "influa.tensor.codec"
local consistency = require "influa.data.consistency"
local csv = require "influa.base.csv"
local errors = require "influa.base.errors"
local join = require "influa.data.join"
local limits = require "influa.data.limits"
local list = require "influa.base.list"
local log = require "influa.base.log"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local releases = require "influa.data.releases"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.time.weeks"

local fail = errors.fail

---@class (partial) influa.Panel
---@field values influa.Tensor read-only
---@field first integer the day that dates the first week
---@field locations string[]
---@field variables string[]
---@field calendar influa.Calendar
---@field dated_by? "start"|"end" which day of its week a date is, when the source says
---@field releases? influa.Releases of the target, when the data are versioned
---@field leads? table<string, integer> of joined variables
---@field joined? table[] their sources
---@field source? table how it was read
---@field stated_bounds? number[] the lowest and highest that the target can be
---@field labels? table<string, string> what to call variables in charts
---@field location_names? table<string, string> the same for places
local Panel = {}
Panel.__index = Panel

local deriving = require "influa.data.deriving" ---@type table<string, any>
for name, verb in pairs(deriving) do
  Panel[name] = verb
end

local LARGEST_POSITION = 100000 -- a larger integer is a week, such as 202401
local NAMES = options.list(options.of_type("string"))
local NEW = {
  values = options.required(options.any()),
  start = options.required(options.any()),
  locations = NAMES,
  variables = NAMES,
  calendar = options.choice("mmwr", { "mmwr", "iso" }),
  dated_by = options.choice(nil, { "start", "end" }),
  bounds = options.range(),
  label = options.of_type("string"),
  location_names = options.of_type("table"),
}
local FIELDS = {
  values = options.any(),
  first = options.integer(nil, -LARGEST_POSITION),
  locations = NAMES,
  variables = NAMES,
  calendar = options.choice(nil, { "mmwr", "iso" }),
  dated_by = NEW.dated_by,
  bounds = NEW.bounds,
  label = NEW.label,
  location_names = NEW.location_names,
  releases = options.of_type("table"),
  leads = options.of_type("table"),
  joined = options.of_type("table"),
  source = options.of_type("table"),
}

--- The one constructor.
---@param owner string the verb, for messages
---@param fields table
---@return influa.Panel
local function make(owner, fields)
  local panel = setmetatable(fields, Panel)
  consistency.check(owner, panel)
  panel.values:freeze()
  return panel
end

--- The leads of those of a panel's variables that are among `names`.
---@param panel { leads: table<string, integer>? }
---@param names string[]
---@return table<string, integer>?
local function leads_of(panel, names)
  if not panel.leads then return nil end
  local leads = {}
  for _, name in ipairs(names) do
    leads[name] = panel.leads[name]
  end
  return leads
end

--- As many names as before are new names for the same variables, which keep their leads.
---@param panel influa.Panel
---@param names string[]
---@return table<string, integer>?
local function leads_after_renaming(panel, names)
  if not panel.leads or #names ~= #panel.variables then return leads_of(panel, names) end
  local leads = {}
  for v, name in ipairs(names) do
    leads[name] = panel.leads[panel.variables[v]]
  end
  return leads
end

-- A panel in a file of format 1 may have leads and releases that no longer fit it.
codec.register("Panel", Panel, function(stored)
  local fields = list.merge(stored)
  fields.leads = leads_of(stored, stored.variables)
  local ok, agree = errors.try(releases.agree, stored.releases, stored)
  if not (ok and agree) then fields.releases = nil end
  return make("panel", fields)
end)

---@param kind string
---@param count integer
---@param only string the name when there is just one
---@return string[]
local function default_names(kind, count, only)
  if count == 1 then return { only } end
  return list.map(list.range(1, count), function(i) return kind .. " " .. i end)
end

---@param when any
---@return boolean
local function is_position(when)
  return type(when) == "number" and math.tointeger(when) ~= nil and when < LARGEST_POSITION
end

--- A panel of your own numbers. Options: values (a tensor or nested lists: weeks, then locations, then variables; the
--- last two may be left out), start (a date or week), locations, variables, calendar, dated_by ("start" or "end":
--- which day of its week a date is), bounds (the lowest and highest that can be), and for charts label and
--- location_names.
---@param given table
---@return influa.Panel
function Panel.new(given)
  local settings = options.check("panel", given, NEW)
  local values = consistency.own_values("panel", settings.values)
  local first = settings.start
  first = is_position(first) and math.tointeger(first) or weeks.parse(first, settings.calendar)
  local variables = settings.variables or default_names("variable", values:size(3), "value")
  return make("panel", {
    values = values,
    first = first,
    locations = settings.locations or default_names("location", values:size(2), "all"),
    variables = variables,
    stated_bounds = settings.bounds,
    labels = settings.label and variables[1] and { [variables[1]] = settings.label },
    location_names = settings.location_names,
    calendar = settings.calendar,
    dated_by = settings.dated_by,
  })
end

--- Fails unless the value is a panel.
---@param value any
---@param owner string
---@return influa.Panel
function Panel.check(value, owner)
  if getmetatable(value) ~= Panel then
    fail("%s: needs a Panel, such as influa.read gives, not %s", owner, options.show(value))
  end
  return value
end

--- Bounds and names follow a change of the fields that they belong to.
---@param panel influa.Panel
---@param fields table those of the new panel, changed here
local function carry_descriptions(panel, fields)
  if fields.bounds then
    fields.stated_bounds = fields.bounds
  elseif fields.stated_bounds and fields.values ~= panel.values then
    local old, new = panel:target():fill_missing(0), fields.values:select(3, 1):fill_missing(0)
    if old:shape_text() ~= new:shape_text() or old:ne(new):any() then fields.stated_bounds = nil end
  end
  if fields.label then fields.labels = list.merge(panel.labels, { [fields.variables[1]] = fields.label }) end
  fields.bounds = nil
  fields.label = nil
  local names = panel.location_names
  if names and names == fields.location_names and #fields.locations == #panel.locations then
    fields.location_names = {}
    for l, location in ipairs(fields.locations) do
      fields.location_names[location] = names[panel.locations[l]]
    end
  end
end

--- A panel like this one, with some fields replaced: values, locations, variables, first, calendar, bounds, label,
--- location_names. Other values of the target lose its stated bounds. New names for as
--- many places or variables rename them. Versioned data keep their releases if each place is only
--- rescaled. Any other change to the target drops them, with a warning; `derive` does not.
---@param changes table
---@return influa.Panel
function Panel:with(changes)
  changes = options.check("with", changes, FIELDS)
  local fields = list.merge(self, changes)
  if changes.values then fields.values = consistency.own_values("with", changes.values) end
  carry_descriptions(self, fields)
  if not changes.leads then fields.leads = leads_after_renaming(self, fields.variables) end
  if not self.releases or changes.releases then return make("with", fields) end

  fields.releases = nil
  local panel = make("with", fields)
  local carried = releases.carried_over(self.releases, self, panel)
  if carried then return make("with", list.merge(panel, { releases = carried })) end
  log.warn(
    "with: the releases of %s no longer fit its values, and were dropped, so a backtest will see revised "
      .. "values; panel:derive keeps them",
    self.variables[1]
  )
  return panel
end

--- The latest values alone, as if the data had never been revised.
---@return influa.Panel
function Panel:without_releases()
  if not self.releases then return self end
  local fields = list.merge(self)
  fields.releases = nil
  return make("without_releases", fields)
end

--- The day that dates a week. Positions past the end are the weeks to come.
---@param position integer
---@return integer
function Panel:day(position) return self.first + 7 * (position - 1) end

--- The day that dates each week.
---@return influa.Tensor
function Panel:days() return self.first + 7 * tensor.range(0, #self - 1) end

--- The date of a week, by default the last.
---@param position? integer
---@return string
function Panel:date(position) return weeks.date(self:day(position or #self)) end

--- The position of a week like "2016w40", which may lie outside the panel. A date between two weeks gives the earlier
--- one, or with `upwards` the later. An integer is a position already, and a negative one counts from the end.
---@param when string|integer
---@param upwards? boolean
---@return integer
function Panel:position(when, upwards)
  if is_position(when) then
    local position = assert(math.tointeger(when)) -- #panel / 2 is a float
    if position < 0 then return #self + 1 + position end
    return position
  end
  local first_day, last_day = weeks.span(when, self.calendar)
  if upwards then return 1 - (self.first - first_day) // 7 end
  return 1 + (last_day - self.first) // 7
end

--- The weeks from one to another, both included. Either may be nil. `panel:slice(-3)` is the last three.
---@param from? string|integer
---@param to? string|integer
---@return influa.Panel
function Panel:slice(from, to)
  local first = math.max(1, self:position(from or 1, true))
  local last = math.min(#self, self:position(to or #self))
  if first > last then
    local template = "there are no weeks from %s to %s: the data run from %s to %s"
    fail(template, from or "the start", to or "the end", self:date(1), self:date())
  end
  local fields = list.merge(self, { values = self.values:slice(1, first, last), first = self:day(first) })
  if self.releases and last < #self then fields.releases = releases.through(self.releases, self:day(last)) end
  return make("slice", fields)
end

---@param owner string
---@param count? integer
---@return integer
local function weeks_wanted(owner, count)
  return options.check(owner, { weeks = count }, { weeks = options.integer(6) }).weeks
end

--- The first weeks, by default six.
---@param count? integer
---@return influa.Panel
function Panel:head(count) return self:slice(1, math.min(#self, weeks_wanted("head", count))) end

--- The last weeks, by default six.
---@param count? integer
---@return influa.Panel
function Panel:tail(count) return self:slice(-weeks_wanted("tail", count)) end

--- Two panels: the first `at` (a fraction) of the weeks, or those through week `at`; and the rest.
---@param at number|string
---@return influa.Panel
---@return influa.Panel
function Panel:split(at)
  local last
  if math.type(at) == "float" then
    last = math.floor(at * #self + 1e-9)
  else
    last = self:position(at --[[@as integer|string]])
  end
  if last < 1 or last >= #self then
    fail("split: %s leaves one part empty; the data run from %s to %s", at, self:date(1), self:date())
  end
  return self:slice(1, last), self:slice(last + 1)
end

--- The positions of named locations or variables.
---@param field "locations"|"variables"
---@param names string[]
---@return integer[]
function Panel:find(field, names)
  local positions, kind = list.positions(self[field]), field:sub(1, -2)
  return list.map(names, function(name) return options.pick(kind, name, positions) end)
end

--- Some of the locations or variables, in the order given. Releases belong to the target, so they are dropped, with a
--- warning, when another variable comes first.
---@param given { locations: string|string[]|nil, variables: string|string[]|nil }
---@return influa.Panel
function Panel:select(given)
  local wanted = options.check("select", given, { locations = NAMES, variables = NAMES })
  local fields = list.merge(self, wanted)
  for field, dim in pairs { locations = 2, variables = 3 } do
    if wanted[field] then
      if #wanted[field] == 0 then fail("select: no %s were chosen", field) end
      fields.values = fields.values:take(dim, self:find(field, wanted[field]))
    end
  end
  fields.leads = leads_of(self, fields.variables)
  if fields.variables[1] ~= self.variables[1] then fields.stated_bounds = nil end
  if self.releases and fields.variables[1] ~= self.variables[1] then
    log.warn("select: %s is no longer the target, so its releases were dropped", self.variables[1])
    fields.releases = nil
  end
  return make("select", fields)
end

--- Adds another panel's variables as covariates, matched by place and week. A single series serves every place.
--- No joined week ends after the panel's own. `lead` says how many weeks after an origin they are known: 0 by default;
--- the reporting delay for search volumes in a nowcast; negative for a series that is itself reported late. Each row
--- then holds what was known at that origin. `name` renames them.
---@param other influa.Panel
---@param given? { lead: integer?, name: string? }
---@return influa.Panel
function Panel:join(other, given)
  local added = join.fields(self, Panel.check(other, "join"), given)
  return make("join", list.merge(self, added))
end

--- How many weeks after its row's week a variable's values lie: 0, unless it was joined with a lead.
---@param variable string
---@return integer
function Panel:lead(variable) return self.leads and self.leads[variable] or 0 end

--- The variable to forecast: weeks x locations.
---@return influa.Tensor
function Panel:target() return self.values:select(3, 1) end

--- One location's values of the target, or of a named variable.
---@param location? string may be left out when there is only one
---@param variable? string
---@return influa.Tensor
function Panel:series(location, variable)
  if not location and #self.locations > 1 then fail("series: name one of %s", text.listing(self.locations)) end
  local l = self:find("locations", { location or self.locations[1] })[1]
  local v = self:find("variables", { variable or self.variables[1] })[1]
  return self.values:select(3, v):select(2, l)
end

--- For each location, the position of its last week with a value, or 0.
---@return integer[]
function Panel:last_known()
  local positions = tensor.range(1, #self):unsqueeze(2)
  return (self:target():known() * positions):max(1):integers()
end

--- For each location, its last known value.
---@return influa.Tensor
function Panel:last_values()
  local values = list.map(self:last_known(), function(week, l)
    if week == 0 then return tensor.NAN end
    return self.values:get(week, l, 1)
  end)
  return tensor.new(values)
end

--- For each location, its lowest and highest value; infinite where it has none.
---@return influa.Tensor lowest
---@return influa.Tensor highest
function Panel:bounds()
  local target = self:target()
  return target:fill_missing(math.huge):min(1), target:fill_missing(-math.huge):max(1)
end

--- The lowest and highest value that the target can have, and so its forecasts: the `bounds` that were stated, or else
--- 0 for counts, 100 for a percentage and 1 for a share.
---@return number
---@return number
function Panel:limits() return limits.of(self) end

--- What to call the target in charts and tables.
---@return string
function Panel:label() return self.labels and self.labels[self.variables[1]] or self.variables[1] end

--- What to call a place there.
---@param location string
---@return string
function Panel:place_name(location) return self.location_names and self.location_names[location] or location end

--- Versioned data as they stood on a date, up to their newest week then, with the releases up to then.
---@param date string
---@return influa.Panel
function Panel:as_of(date)
  local all = self.releases or fail("as_of: the data have no column of release dates, such as as_of")
  local day = weeks.parse(date, self.calendar)
  local known = releases.out_by(all, day)
  if #known.list == 0 then
    fail("nothing had been released by %s; the first release is of %s", weeks.date(day), weeks.date(all.list[1].day))
  end
  local values = self.values:clone()
  values:select(3, 1):assign(releases.target(all, #known.list, self))
  local as_it_stood = make("as_of", list.merge(self, { values = values, releases = known }))
  return as_it_stood:slice(1, weeks.date(known.list[#known.list].newest))
end

--- What was known with this week as the origin: the weeks up to it, and if the data are versioned, as they stood in
--- the first release that reached it.
---@param when integer|string a position, date or week
---@return influa.Panel
function Panel:at_origin(when)
  local position = self:position(when)
  if position < 1 or position > #self then
    fail("at_origin: %s lies outside the data, which run from %s to %s", when, self:date(1), self:date())
  end
  local release = self.releases and releases.first_reaching(self.releases, self:day(position))
  if not release then return self:slice(1, position) end
  return self:as_of(weeks.date(release.day)):slice(1, position)
end

--- The target as `location,date,value`. Missing weeks have no row.
---@return string
function Panel:to_csv()
  local dates = list.map(list.range(1, #self), function(week) return self:date(week) end)
  local by_place = list.map(self.locations, function(location, l)
    local name, lines = csv.cell(location), {}
    for week, value in ipairs(self:target():select(2, l):totable()) do
      if numbers.is_known(value) then
        lines[#lines + 1] = ("%s,%s,%s\n"):format(name, dates[week], text.exact(value))
      end
    end
    return table.concat(lines)
  end)
  return "location,date,value\n" .. table.concat(by_place)
end

---@return integer
function Panel:__len() return self.values:size(1) end

---@return string
function Panel:__tostring()
  local shown = list.copy(self.locations, 6)
  local rows = list.map(list.range(math.max(1, #self - 4), #self), function(week)
    local values = list.map(shown, function(_, l) return self.values:get(week, l, 1) end)
    return list.concat({ self:date(week) }, values)
  end)
  local span = ("%s from %s to %s"):format(text.count(#self, "week"), self:date(1), self:date())
  local places = text.count(#self.locations, "location")
  local heading = ("Panel of %s: %s, %s"):format(text.listing(self.variables, 4), span, places)
  return heading .. "\n" .. text.table(list.concat({ "date" }, shown), rows)
end

return Panel
