--- The Panel's verb that sums its series into groups.
local Series = require "influa.data.series"
local class = require "influa.data.panel.class"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local releases = require "influa.data.releases"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local totals = require "influa.data.totals"

---@class (partial) influa.Panel
local Panel = class.Panel

local OPTIONS = options.declare("Panel:sum_places", {
  missing = options
    .choice("missing", { "missing", "skip" })
    :means "Whether a group's value is missing when any of its members' is, or the sum skips that member.",
  covariates = options.choice("mean", { "mean", "sum" }):means "How the covariates of a group's members are combined.",
})

--- Each group's places, whichever way they were given.
---@param panel influa.Panel
---@param groups any
---@return table<string, string[]>
local function members_of(panel, groups)
  if type(groups) == "string" then return { [groups] = panel.locations } end
  local members = {}
  if type(groups) == "function" then
    for _, location in ipairs(panel.locations) do
      local group = groups(location)
      if group then members[tostring(group)] = list.concat(members[tostring(group)] or {}, { location }) end
    end
  elseif type(groups) == "table" then
    for group, places in pairs(groups) do
      local is_listed = type(group) == "string" and type(places) == "table" and #places > 0
      if not is_listed then fail("bad_argument", "sum_places: group '%s' must be a list of places", group) end
      members[group] = places
    end
  end
  if not next(members) then
    fail(
      "bad_argument",
      "sum_places: needs { group = { places } }, a function from a place to its group, or one name for all"
    )
  end
  return members
end

--- The one of some locations that is the total of the others: the panel's own total, or that of just these.
---@param panel influa.Panel
---@param locations string[]
---@return string?
local function total_among(panel, locations)
  if #locations > 1 and list.contains(locations, panel:total()) then return panel:total() end
  return locations[totals.by_values(panel:target():take(2, panel:find("locations", locations)))]
end

--- Warns of sums that are likely to be wrong: of rates, of covariates by the wrong rule, or of places with their total.
---@param panel influa.Panel
---@param members table<string, string[]>
---@param given? table
local function warn_of_doubtful_sums(panel, members, given)
  local target = panel:variable()
  if
    target.kind == "percent"
    or target.kind == "share"
    or target.stated_kind == "rate"
    or target.name:find(" per %d")
  then
    log.warn("sum_of_rates", "sum_places: it adds up rates; sum first, then take the rate")
  end
  if #panel.variables > 1 and not (given and given.covariates) then
    log.warn(
      "covariates_averaged",
      'sum_places: the covariates are averaged; say covariates = "sum" for such as populations, or "mean"'
    )
  end
  for _, group in ipairs(list.keys(members)) do
    local total = total_among(panel, members[group])
    if total then
      log.warn("sum_with_total", "sum_places: %s looks like the total of the others in '%s'", total, group)
    end
  end
end

--- Sums places into groups: `{ group = { places } }`, a function from a place to its group, or one name for all.
--- Places in no group are left out, with a warning.
---@param groups table<string, string[]>|string|fun(location: string): any
---@param given? { missing: string?, covariates: string? }
---@return influa.Panel
function Panel:sum_places(groups, given)
  local settings, members = options.check("sum_places", given, OPTIONS), members_of(self, groups)
  if #self.variables == 1 then options.warn_unused("sum_places", given, { covariates = "the data have none" }) end
  warn_of_doubtful_sums(self, members, given)
  local names = text.sort_naturally(list.keys(members))
  local membership = tensor.zeros { #self.locations, #names }
  for g, name in ipairs(names) do
    for _, l in ipairs(self:find("locations", members[name])) do
      membership:set(l, g, 1)
    end
  end
  local ungrouped = list.map(membership:sum(2):eq(0):nonzero():integers(), function(l) return self.locations[l] end)
  if #ungrouped > 0 then
    log.warn(
      "ungrouped_locations",
      "sum_places: %s in no group: %s",
      text.count(#ungrouped, "place"),
      text.listing(ungrouped)
    )
  end

  ---@param values influa.Tensor (..., locations)
  local function combine(values, how)
    local total, count = values:fill_missing(0):matmul(membership), values:known():matmul(membership)
    local enough = settings.missing == "skip" and count or count:eq(membership:sum(1))
    return tensor.where(enough, how == "mean" and total / count or total, tensor.NAN)
  end
  local function summed_target(known) return combine(known:target(), "sum") end
  local values = combine(self.values:transpose(), settings.covariates):transpose():clone()
  values:select(3, 1):assign(summed_target(self))
  local variables = list.copy(self.variable_info)
  variables[1] = variables[1]:without_stated_range()
  return class.changed("sum_places", self, {
    values = values,
    series_info = totals.settled(Series.of_locations(names), values:select(3, 1)),
    variable_info = variables,
    releases = self.releases and releases.computed(self, names, summed_target),
    trailing = false,
  })
end
