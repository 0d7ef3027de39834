--- Covariates: other series joined to a panel by place and week, so that no row holds a day after its own week.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local releases = require "influa.data.releases"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.time.weeks"

local join = {}

local RULES = { lead = options.integer(0, -520), name = options.of_type("string") }

--- For a panel that was just made of days: a function that makes it again, of weeks that end on the weekday of a day.
--- It is no field of the panel, because a slice must not keep the later days.
---@type table<influa.Panel, fun(last_day: integer): influa.Panel>
join.regroupers = setmetatable({}, { __mode = "k" })

--- The earliest and the latest day on which a panel's first week may end. When its source does not say, a Saturday
--- ends a week, a Monday starts one, a Sunday does as its calendar has it, and any other day could do either.
---@param panel influa.Panel
---@return integer earliest
---@return integer latest
function join.first_week_end(panel)
  local usual = { Saturday = "end", Monday = "start", Sunday = panel.calendar == "iso" and "end" or "start" }
  local dated_by = panel.dated_by or usual[weeks.weekday(panel.first)]
  if dated_by == "end" then return panel.first, panel.first end
  if dated_by == "start" then return panel.first + 6, panel.first + 6 end
  return panel.first, panel.first + 6
end

--- How many days after the other's first week the panel's first ends, at the least.
---@param panel influa.Panel
---@param other influa.Panel
---@return integer
local function days_apart(panel, other)
  local earliest, panel_latest = join.first_week_end(panel)
  local other_earliest, latest = join.first_week_end(other)
  local both_unsure = earliest ~= panel_latest and other_earliest ~= latest
  if both_unsure and (panel.first - other.first) % 7 == 0 then return panel.first - other.first end -- dated alike
  return earliest - latest
end

--- For each of the panel's weeks, the other's latest that ends no later.
---@param panel influa.Panel
---@param other influa.Panel
---@return influa.Tensor positions some may lie outside the other
local function match_weeks(panel, other)
  local apart = days_apart(panel, other)
  local offset = apart // 7
  if other:day(1 + offset) ~= panel.first and apart % 7 ~= 0 then
    local template = "the weeks of %s end on another day; its week of %s is the latest that is over by the week of %s, "
      .. "and was matched with it"
    log.warn(template, other.variables[1], other:date(1 + offset), panel:date(1))
  end
  return tensor.range(1, #panel) + offset
end

--- For each of the panel's places, the other's; 0 where it has none. A single series that names none of them serves
--- all.
---@param panel influa.Panel
---@param other influa.Panel
---@return integer[]
local function match_places(panel, other)
  local known = list.positions(other.locations)
  local missing = list.filter(panel.locations, function(name) return not known[name] end)
  if #missing == #panel.locations then
    if #other.locations == 1 then
      return list.map(panel.locations, function() return 1 end)
    end
    local ours, theirs = text.listing(panel.locations, 3), text.listing(other.locations, 3)
    fail("join: no place is in both; one has %s, the other %s", ours, theirs)
  end
  if #missing > 0 then log.warn("%s has no values for %s", other.variables[1], text.listing(missing)) end
  return list.map(panel.locations, function(name) return known[name] or 0 end)
end

--- A row cannot hold a revision that came after its week.
---@param other influa.Panel
---@return influa.Tensor
local function unrevised_values(other)
  if not other.releases then return other.values end
  log.warn("%s is versioned, so each of its weeks is joined as it was first reported", other.variables[1])
  local values = other.values:clone()
  values:select(3, 1):assign(releases.as_first_reported(other.releases, other))
  return values
end

---@param other influa.Panel
---@param variable string
---@param given_name? string
---@return string
local function joined_name(other, variable, given_name)
  if not given_name then return variable end
  if #other.variables == 1 then return given_name end
  return given_name .. ": " .. variable
end

--- The fields that a join changes.
---@param panel influa.Panel
---@param other influa.Panel
---@param given? table
---@return table
function join.fields(panel, other, given)
  local settings = options.check("join", given, RULES)
  if join.regroupers[other] and days_apart(panel, other) % 7 ~= 0 then
    local last_day = join.first_week_end(panel)
    other = join.regroupers[other](last_day)
  end
  local rows = match_weeks(panel, other) + settings.lead
  local columns = match_places(panel, other)
  if rows[-1] < 1 or rows[1] > #other then
    fail("join: the covariate runs from %s to %s, outside the data's weeks", other:date(1), other:date())
  end
  local variables, leads = list.copy(panel.variables), list.merge(panel.leads)
  for _, variable in ipairs(other.variables) do
    local name = joined_name(other, variable, settings.name)
    if list.contains(variables, name) then
      fail("join: there is a variable '%s' already; give the new one a name", name)
    end
    table.insert(variables, name)
    leads[name] = settings.lead + other:lead(variable)
  end
  local values = unrevised_values(other):take_or_missing(1, rows):take_or_missing(2, columns)
  return {
    values = tensor.concat({ panel.values, values }, 3),
    variables = variables,
    leads = leads,
    joined = list.concat(panel.joined or {}, { other.source }, other.joined or {}),
  }
end

return join
