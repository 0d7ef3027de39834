--- Covariates: other series joined to a panel by location and time, so that no row holds a day after its own step.
local class = require "influa.data.panel.class"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local releases = require "influa.data.releases"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

---@class (partial) influa.Panel
local Panel = class.Panel

local LONGEST_LAG = 520

local OPTIONS = options.declare("Panel:join", {
  lead = options.integer(0, -LONGEST_LAG):means(
    "How many time steps after an origin the covariates are known: the reporting delay, for search volumes in a "
      .. "nowcast; or negative, for a series that is itself reported late."
  ),
  name = options.of_type("string"):means "A new name for the covariate, or a prefix for several.",
})

--- The day of the other's dating that corresponds to the panel's first: a step of the other's that is dated by this
--- day is certain to end no later than the panel's first step.
---@param panel influa.Panel
---@param other influa.Panel
---@return integer
local function first_day_in_other_dating(panel, other)
  local earliest, latest = panel.time:step_end(panel.first)
  local other_earliest, other_latest = other.time:step_end(other.first)
  local are_both_uncertain = earliest ~= latest and other_earliest ~= other_latest
  if are_both_uncertain and other.time:are_aligned(other.first, panel.first) then return panel.first end -- dated alike
  if other.time.unit == "month" then return other.time:aligned(earliest) end
  return earliest - (other_latest - other.first)
end

--- Data that were regrouped from days, regrouped again into steps that end when the panel's do.
---@param other influa.Panel
---@param panel influa.Panel
---@return influa.Panel
local function regrouped_like(other, panel)
  local trailing, time = assert(other.trailing), other.time:with { dated_by = "end" }
  local step_end = panel.time:step_end(panel.first)
  local own_start = math.max(trailing.first, time:shift(other.first, -1) + 1)
  local first = time:shift(step_end, time:steps_between(step_end, own_start - 1) + 1)
  local count = time:steps_between(first, trailing.first + #trailing.values - 1) + 1
  if count < 1 then return other end
  local rows = time:shift(first, tensor.range(0, count - 1)) - trailing.first + 1
  return class.changed("join", other, { time = time, first = first, values = trailing.values:take(1, rows) })
end

--- For each of the panel's steps, the other's latest that ends no later.
---@param panel influa.Panel
---@param other influa.Panel
---@return influa.Tensor positions some may lie outside the other
local function match_steps(panel, other)
  local day = first_day_in_other_dating(panel, other)
  local position = other:position_of_day(day)
  if other:day(position) ~= panel.first and other:day(position) ~= day then
    local template = "the weeks of %s end on another day; its week of %s is the latest that is over by the week of %s, "
      .. "and was matched with it"
    log.warn("misaligned_steps", template, other.variables[1], other:date(position), panel:date(1))
  end
  return tensor.range(0, #panel - 1) + position
end

--- For each of the panel's locations, the other's; 0 where it has none. A single series that names none of them serves
--- all.
---@param panel influa.Panel
---@param other influa.Panel
---@return integer[]
local function match_locations(panel, other)
  local position = list.positions(other.locations)
  local missing = list.filter(panel.locations, function(name) return not position[name] end)
  if #missing == #panel.locations then
    if #other.locations == 1 then
      return list.map(panel.locations, function() return 1 end)
    end
    local ours, theirs = text.listing(panel.locations, 3), text.listing(other.locations, 3)
    fail("no_overlap", "join: no place is in both; one has %s, the other %s", ours, theirs)
  end
  if #missing > 0 then
    log.warn("missing_locations", "%s has no values for %s", other.variables[1], text.listing(missing))
  end
  return list.map(panel.locations, function(name) return position[name] or 0 end)
end

--- A row cannot hold a revision that came after its step.
---@param other influa.Panel
---@return influa.Tensor
local function unrevised_values(other)
  if not other.releases then return other.values end
  local template = "%s is versioned, so each of its %ss is joined as it was first reported"
  log.warn("versioned_covariate", template, other.variables[1], other.time.unit)
  local values = other.values:clone()
  values:select(3, 1):assign(releases.as_first_reported(other.releases, other))
  return values
end

--- One of the other's variables as a covariate, with its name, its lead and the days on which its rows were released.
---@param panel influa.Panel
---@param other influa.Panel
---@param v integer
---@param matched { rows: influa.Tensor, lead: integer, name: string? }
---@return influa.Variable
local function as_covariate(panel, other, v, matched)
  local variable = other.variable_info[v]
  local name = matched.name or variable.name
  if matched.name and #other.variables > 1 then name = matched.name .. ": " .. variable.name end
  if list.contains(panel.variables, name) then
    fail("duplicate_name", "join: there is a variable '%s' already; give the new one a name", name)
  end
  local changes = { lead = matched.lead + other:lead(variable.name) }
  local release_days = variable.release_days and variable:released_on(other)
  if v == 1 and other.releases then release_days = releases.first_release_days(other.releases, other) end
  if release_days then
    changes.first_row = panel.first
    changes.release_days = release_days:take_or_missing(1, matched.rows):freeze()
  end
  return variable:renamed(name):with(changes)
end

--- Adds another panel's variables as covariates, matched by location and time. A single series serves every location.
--- No joined step ends after the panel's own, and each row holds what was known with that step as the origin.
---@param other influa.Panel
---@param given? { lead: integer?, name: string? }
---@return influa.Panel
function Panel:join(other, given)
  Panel.check(other, "join")
  local settings = options.check("join", given, OPTIONS)
  if other.time.unit ~= self.time.unit then
    local template = "join: the data are %s, but the covariate is %s"
    fail("step_mismatch", template, self.time:adjective(), other.time:adjective())
  end
  if other.trailing and not other.time:are_aligned(other.first, first_day_in_other_dating(self, other)) then
    other = regrouped_like(other, self)
  end
  local rows = match_steps(self, other) + settings.lead
  local columns = match_locations(self, other)
  if rows[-1] < 1 or rows[1] > #other then
    local template = "join: the covariate runs from %s to %s, outside the data's %ss"
    fail("no_overlap", template, other:date(1), other:date(), self.time.unit)
  end
  local matched = list.merge(settings, { rows = rows })
  local covariates = list.map(other.variable_info, function(_, v) return as_covariate(self, other, v, matched) end)
  local values = unrevised_values(other):take_or_missing(1, rows):take_or_missing(2, columns)
  return class.changed("join", self, {
    values = tensor.concat({ self.values, values }, 3),
    variable_info = list.concat(self.variable_info, covariates),
    joined = list.concat(self.joined or {}, { other.source }, other.joined or {}),
    trailing = false,
  })
end
