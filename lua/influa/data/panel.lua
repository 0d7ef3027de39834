--- A Panel holds weekly values: weeks x locations x variables, with NaN for what is missing.
--- Weeks are consecutive. The first variable is the one to forecast. A panel never changes.
local codec = require "influa.tensor.codec"
local csv = require "influa.base.csv"
local fail = require("influa.base.errors").fail
local join = require "influa.data.join"
local list = require "influa.base.list"
local options = require "influa.base.options"
local releases = require "influa.data.releases"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

---@class influa.Panel
---@field values influa.Tensor read-only
---@field first integer the day that dates the first week
---@field locations string[]
---@field variables string[]
---@field calendar influa.Calendar
---@field releases? influa.Releases when the data are versioned
---@field leads? table<string, integer> of joined variables
---@field joined? table[] their sources
---@field source? table how it was read
local Panel = {}
Panel.__index = Panel
codec.register("Panel", Panel)

local NAMES = options.list(options.of_type("string"))
local RULES = {
  values = options.required(options.any()),
  start = options.required(options.any()),
  locations = NAMES,
  variables = NAMES,
  calendar = options.choice("mmwr", { "mmwr", "iso" }),
}

---@param kind string
---@param names string[]?
---@param count integer
---@param only string the name when there is just one
---@return string[]
local function checked_names(kind, names, count, only)
  names = names or count == 1 and { only } or list.map(list.range(1, count), function(i) return kind .. " " .. i end)
  if #names ~= count then fail("panel: the values have %s, but %d names", text.count(count, kind), #names) end
  local positions = list.positions(names)
  for i, name in ipairs(names) do
    if positions[name] ~= i then fail("panel: %s '%s' is named twice", kind, name) end
  end
  return names
end

--- A panel of your own numbers. Options: values (a tensor or nested lists: weeks, then locations, then
--- variables; the last two may be left out), start (a date or week), locations, variables, calendar.
---@param given table
---@return influa.Panel
function Panel.new(given)
  local settings = options.check("panel", given, RULES)
  local values = tensor.is_tensor(settings.values) and settings.values:detach():clone("float64")
    or tensor.new(settings.values)
  local shape = values:shape()
  if #shape < 1 or #shape > 3 or values:size() == 0 then
    fail("panel: values must have shape (weeks, locations, variables), not %s", values:shape_text())
  end
  if values:abs():eq(math.huge):sum():item() > 0 then fail("panel: some values are infinite") end
  return setmetatable({
    values = values:reshape({ shape[1], shape[2] or 1, shape[3] or 1 }):freeze(),
    first = math.type(settings.start) == "integer" and settings.start < 100000 and settings.start
      or weeks.parse(settings.start, settings.calendar),
    locations = checked_names("location", settings.locations, shape[2] or 1, "all"),
    variables = checked_names("variable", settings.variables, shape[3] or 1, "value"),
    calendar = settings.calendar,
  }, Panel)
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

--- A panel like this one, with some fields replaced.
---@param changes table
---@return influa.Panel
function Panel:with(changes)
  local panel = setmetatable(list.merge(self, changes), Panel)
  panel.values:freeze()
  return panel
end

--- The day that dates a week. Positions past the end are the weeks to come.
---@param position integer
---@return integer
function Panel:day(position) return self.first + 7 * (position - 1) end

--- The date of a week, by default the last.
---@param position? integer
---@return string
function Panel:date(position) return weeks.date(self:day(position or #self)) end

--- The position of a week like "2016w40", which may lie outside the panel. A date between two weeks gives
--- the earlier one, or with `upwards` the later. An integer is a position already.
---@param when string|integer
---@param upwards? boolean
---@return integer
function Panel:position(when, upwards)
  if math.type(when) == "integer" and when < 100000 then return when end -- 202401 is a week
  local first, last = weeks.span(when, self.calendar)
  return upwards and 1 - (self.first - first) // 7 or 1 + (last - self.first) // 7
end

--- The weeks from one to another, both included. Either may be nil.
---@param from? string|integer
---@param to? string|integer
---@return influa.Panel
function Panel:slice(from, to)
  local first, last = math.max(1, self:position(from or 1, true)), math.min(#self, self:position(to or #self))
  if first > last then
    fail("there are no weeks from %s to %s: the data run from %s to %s", from or "the start", to or "the end",
      self:date(1), self:date())
  end
  return self:with { values = self.values:slice(1, first, last), first = self:day(first) }
end

--- Two panels: the first `at` (a fraction) of the weeks, or those through week `at`; and the rest.
---@param at number|string
---@return influa.Panel
---@return influa.Panel
function Panel:split(at)
  local last = math.type(at) == "float" and math.floor(at * #self + 1e-9) or self:position(at)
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
  local positions = list.positions(self[field])
  return list.map(names, function(name) return options.pick(field:sub(1, -2), name, positions) end)
end

--- Some of the locations or variables, in the order given.
---@param given { locations: string|string[]|nil, variables: string|string[]|nil }
---@return influa.Panel
function Panel:select(given)
  local wanted, values = options.check("select", given, { locations = NAMES, variables = NAMES }), self.values
  for dim, field in pairs { [2] = "locations", [3] = "variables" } do
    if wanted[field] then
      if #wanted[field] == 0 then fail("select: no %s were chosen", field) end
      values = values:take(dim, self:find(field, checked_names(field:sub(1, -2), wanted[field], #wanted[field], "")))
    end
  end
  local chosen = self:with(list.merge(wanted, { values = values }))
  if chosen.variables[1] ~= self.variables[1] then chosen.releases = nil end
  return chosen
end

--- Adds another panel's variables as covariates, matched by place and week. A single series serves every place.
--- `lead` says how many weeks after an origin they are known: 0 by default; the reporting delay for search volumes
--- in a nowcast; negative for a series that is itself reported late. Each row then holds what was known at that origin.
--- `name` renames them.
---@param other influa.Panel
---@param given? { lead: integer?, name: string? }
---@return influa.Panel
function Panel:join(other, given) return join(self, Panel.check(other, "join"), given) end

--- The variable to forecast: weeks x locations.
---@return influa.Tensor
function Panel:target() return self.values:select(3, 1) end

--- One location's values of the target, or of a named variable.
---@param location? string may be left out when there is only one
---@param variable? string
---@return influa.Tensor
function Panel:series(location, variable)
  if not location and #self.locations > 1 then fail("series: name one of %s", text.listing(self.locations)) end
  return self:select({ locations = location, variables = variable }):target():select(2, 1)
end

--- For each location, the position of its last week with a value, or 0.
---@return integer[]
function Panel:last_known()
  return (self:target():known() * tensor.range(1, #self):unsqueeze(2)):max(1):integers()
end

--- For each location, its last known value.
---@return influa.Tensor
function Panel:last_values()
  return tensor.new(list.map(self:last_known(), function(week, l)
    return week > 0 and self.values:get(week, l, 1) or 0 / 0
  end))
end

--- For each location, its lowest and highest value; infinite where it has none.
---@return influa.Tensor lowest
---@return influa.Tensor highest
function Panel:bounds()
  return self:target():fill_missing(math.huge):min(1), self:target():fill_missing(-math.huge):max(1)
end

--- Versioned data as they stood on a date.
---@param date string
---@return influa.Panel
function Panel:as_of(date) return releases.as_of(self, weeks.parse(date, self.calendar)) end

--- What was known with this week as the origin: the weeks up to it, from the release that first brought it if the data
--- are versioned and there was one.
---@param position integer
---@return influa.Panel
function Panel:at_origin(position)
  local day = self.releases and releases.first_with(self, position)
  return (day and releases.as_of(self, day) or self):slice(1, position)
end

--- The target as `location,date,value`. Missing weeks have no row.
---@return string
function Panel:to_csv()
  local dates = list.map(list.range(1, #self), function(week) return self:date(week) end)
  return "location,date,value\n" .. table.concat(list.map(self.locations, function(location, l)
    local name, lines = csv.cell(location), {}
    for week, value in ipairs(self:target():select(2, l):totable()) do
      if value == value then lines[#lines + 1] = ("%s,%s,%s\n"):format(name, dates[week], text.exact(value)) end
    end
    return table.concat(lines)
  end))
end

function Panel:__len() return self.values:size(1) end

function Panel:__tostring()
  local shown = list.range(1, math.min(#self.locations, 6))
  local rows = list.map(list.range(math.max(1, #self - 4), #self), function(week)
    return list.extend({ self:date(week) }, list.map(shown, function(l) return self.values:get(week, l, 1) end))
  end)
  return ("Panel of %s: %s from %s to %s, %s\n%s"):format(text.listing(self.variables, 4), text.count(#self, "week"),
    self:date(1), self:date(), text.count(#self.locations, "location"),
    text.table(list.extend({ "date" }, list.map(shown, function(l) return self.locations[l] end)), rows))
end

return Panel
