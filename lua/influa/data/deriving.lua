--- The Panel's verbs that compute new values. Each does to every release what it does to the latest values, and none
--- lets a week depend on a later one.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local random = require "influa.tensor.random"
local releases = require "influa.data.releases"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

---@class (partial) influa.Panel
local Panel = {}

local NAMES = options.list(options.of_type("string"))
local DERIVE = { target = options.of_type("boolean") }
local PER_CAPITA = { per = options.number(100000, 1e-9), name = options.of_type("string") }
local SUM_PLACES = {
  missing = options.choice("missing", { "missing", "skip" }),
  covariates = options.choice("mean", { "mean", "sum" }),
}

--- A series computed from a versioned panel, at each of its releases.
---@param panel influa.Panel
---@param all influa.Releases
---@param locations string[] of the result
---@param compute fun(known: influa.Panel): influa.Tensor (weeks, locations)
---@return influa.Releases
local function at_each_release(panel, all, locations, compute)
  local days = panel:days():unsqueeze(2)
  return releases.rebuilt(all, panel.first, locations, function(count)
    local values = compute(releases.panel_after(all, count, panel))
    if count == #all.list then return values end
    return tensor.where(days:le(all.list[count].newest), values, tensor.NAN)
  end)
end

--- The panel with a new target, in its releases too.
---@param panel influa.Panel
---@param changes table its other fields that change; `values` has any new covariates
---@param compute fun(known: influa.Panel): influa.Tensor (weeks, locations)
---@return influa.Panel
local function with_target(panel, changes, compute)
  local values = (changes.values or panel.values):clone()
  values:select(3, 1):assign(compute(panel))
  local all = panel.releases
  local rebuilt = all and at_each_release(panel, all, changes.locations or panel.locations, compute)
  return panel:with(list.merge(changes, { values = values, releases = rebuilt }))
end

--- The panel with a covariate added or replaced. If it comes from a versioned target, each of its weeks is computed
--- from the first release that reached it, since a row cannot hold a later revision.
---@param panel influa.Panel
---@param name string
---@param lead integer
---@param compute fun(known: influa.Panel): influa.Tensor
---@return influa.Panel
local function with_covariate(panel, name, lead, compute)
  local series, all = compute(panel), panel.releases
  if all then
    local first_reported = releases.as_first_reported(at_each_release(panel, all, panel.locations, compute), panel)
    local is_reached = panel:days():le(all.list[#all.list].newest):unsqueeze(2)
    series = tensor.where(is_reached, first_reported, series)
  end
  local variables = list.distinct(list.concat(panel.variables, { name }))
  local values = panel.values:pad(3, 0, #variables - #panel.variables)
  values:select(3, list.positions(variables)[name]):assign(series)
  return panel:with { values = values, variables = variables, leads = list.merge(panel.leads, { [name] = lead }) }
end

--- A user's function of the variables, as a function of a panel. It notes which variables are used.
---@param formula function
---@param used table<string, boolean> filled in
---@return fun(known: influa.Panel): influa.Tensor
local function formula_of(formula, used)
  local seed = random.branch("derive") -- any noise is the same each time
  return function(known)
    local variables = setmetatable({}, {
      __index = function(_, name)
        local position = known:find("variables", { name })[1]
        used[name] = true
        return known.values:select(3, position)
      end,
    })
    local values, shape = random.with_seed(seed, formula, variables, known), known:target():shape()
    local fits = tensor.is_tensor(values) and values:rank() == 2 and #values == shape[1]
    if not fits or (values:size(2) ~= shape[2] and values:size(2) ~= 1) then
      local template = "derive: the function must give a tensor (weeks, locations) = (%d, %d), not %s"
      fail(template, shape[1], shape[2], options.show(values))
    end
    values = values:detach():to("float64"):expand(shape)
    return tensor.where(values:abs():lt(math.huge), values, tensor.NAN)
  end
end

--- Fails if hiding later weeks changes earlier results.
---@param panel influa.Panel
---@param compute fun(known: influa.Panel): influa.Tensor
local function check_uses_only_the_past(panel, compute)
  local whole, weeks = compute(panel), tensor.range(1, #panel):reshape { -1, 1, 1 }
  for _, last in ipairs { #panel // 3, #panel * 2 // 3, #panel - 1 } do
    if last >= 1 then
      local hidden = tensor.where(weeks:le(last), panel.values, tensor.NAN)
      local early = compute(panel:without_releases():with { values = hidden }):slice(1, 1, last)
      local expected = whole:slice(1, 1, last)
      local differs = early:known():ne(expected:known()) + (early - expected):abs():gt(1e-9 * expected:abs())
      if differs:any() then
        fail(
          "derive: the result for a week depends on later weeks, which would be look-ahead; "
            .. "to scale by a mean or a maximum, use a model's `transform`, which is fitted at each origin"
        )
      end
    end
  end
end

--- Adds a variable that is computed from the others, or replaces the one of that name.
--- `formula(v, panel)` gets each variable as `v.NAME`, a tensor (weeks, locations), and returns another. What is not
--- finite becomes missing. With `target = true` the result replaces the target. It fails if a week depends on later
--- ones.
---@param name string
---@param formula fun(variables: table<string, influa.Tensor>, panel: influa.Panel): influa.Tensor
---@param given? { target: boolean? }
---@return influa.Panel
function Panel:derive(name, formula, given)
  if type(name) ~= "string" or type(formula) ~= "function" then
    fail('derive: needs a name and a function, as in panel:derive("rate", function(v) return v.cases / 1000 end)')
  end
  local settings, used = options.check("derive", given, DERIVE), {}
  local compute = formula_of(formula, used)
  check_uses_only_the_past(self, compute)
  local leads = list.map(list.keys(used), function(variable) return self:lead(variable) end)
  if not settings.target and name ~= self.variables[1] then
    table.sort(leads)
    return with_covariate(self, name, leads[1] or 0, compute) -- the shortest lead
  end
  local shifted = list.find(list.keys(used), function(variable) return self:lead(variable) ~= 0 end)
  if shifted then
    fail("derive: '%s' was joined with a lead, so its rows are of other weeks than the target's", shifted)
  end
  local variables = list.copy(self.variables)
  variables[1] = name
  return with_target(self, { variables = variables }, compute)
end

--- Each place's population.
---@param panel influa.Panel
---@param populations any
---@return influa.Tensor (locations)
local function populations_of(panel, populations)
  local sizes = list.map(panel.locations, function(location)
    local size = type(populations) == "table" and populations[location] or populations
    if type(size) == "number" and size > 0 then return size end
    return fail("per_capita: needs a population above 0 for '%s', as in { [place] = number }", location)
  end)
  return tensor.new(sizes)
end

--- The target as a rate. `populations` is `{ [place] = number }`, one number for all, or the name of a covariate.
--- Options: per (100,000), name.
---@param populations table<string, number>|number|string
---@param given? { per: number?, name: string? }
---@return influa.Panel
function Panel:per_capita(populations, given)
  local settings, target = options.check("per_capita", given, PER_CAPITA), self.variables[1]
  local name = settings.name or ("%s per %s"):format(target, text.exact(settings.per))
  local fixed = type(populations) ~= "string" and populations_of(self, populations)
  local function rate(v) return v[target] / (fixed or v[populations]) * settings.per end
  return self:derive(name, rate, { target = true })
end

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
      if not is_listed then fail("sum_places: group '%s' must be a list of places", group) end
      members[group] = places
    end
  end
  if not next(members) then
    fail("sum_places: needs { group = { places } }, a function from a place to its group, or one name for all")
  end
  return members
end

--- Warns of sums that are likely to be wrong: of rates, of covariates by the wrong rule, or of places with their total.
---@param panel influa.Panel
---@param members table<string, string[]>
---@param given? table
local function warn_of_doubtful_sums(panel, members, given)
  if panel.variables[1]:find(" per %d") then log.warn("sum_places: it adds up rates; sum first, then take the rate") end
  if #panel.variables > 1 and not (given and given.covariates) then
    log.warn('sum_places: the covariates are averaged; say covariates = "sum" for such as populations, or "mean"')
  end
  for _, group in ipairs(list.keys(members)) do
    local values = panel:target():take(2, panel:find("locations", members[group])):fill_missing(0)
    local miss = (2 * values - values:sum(2, true)):abs():sum(1) / values:abs():sum(1)
    local totals = miss:lt(0.02):nonzero():integers()
    if #members[group] > 2 and #totals == 1 then
      log.warn("sum_places: %s looks like the total of the others in '%s'", members[group][totals[1]], group)
    end
  end
end

--- Sums places into groups: `{ group = { places } }`, a function from a place to its group, or one name for all.
--- A group's week is missing if any of its places' is, unless `missing = "skip"`. Covariates are averaged, unless
--- `covariates = "sum"`. Places in no group are left out, with a warning.
---@param groups table<string, string[]>|string|fun(location: string): any
---@param given? { missing: string?, covariates: string? }
---@return influa.Panel
function Panel:sum_places(groups, given)
  local settings, members = options.check("sum_places", given, SUM_PLACES), members_of(self, groups)
  if #self.variables == 1 then options.warn_unused("sum_places", given, { covariates = "the data have none" }) end
  warn_of_doubtful_sums(self, members, given)
  local names = text.sort_naturally(list.keys(members))
  local belongs = tensor.zeros { #self.locations, #names }
  for g, name in ipairs(names) do
    for _, l in ipairs(self:find("locations", members[name])) do
      belongs:set(l, g, 1)
    end
  end
  local strays = list.map(belongs:sum(2):eq(0):nonzero():integers(), function(l) return self.locations[l] end)
  if #strays > 0 then log.warn("sum_places: %s in no group: %s", text.count(#strays, "place"), text.listing(strays)) end

  ---@param values influa.Tensor (..., locations)
  local function combine(values, how)
    local total, count = values:fill_missing(0):matmul(belongs), values:known():matmul(belongs)
    local enough = settings.missing == "skip" and count or count:eq(belongs:sum(1))
    return tensor.where(enough, how == "mean" and total / count or total, tensor.NAN)
  end
  local changes = { locations = names, values = combine(self.values:transpose(), settings.covariates):transpose() }
  return with_target(self, changes, function(known) return combine(known:target(), "sum") end)
end

--- Replaces each week by the mean of what is known of it and the weeks just before, `count` in all. A missing week
--- stays missing. It smooths the target, or the named `variables`.
---@param count integer
---@param given? { variables: string|string[]|nil }
---@return influa.Panel
function Panel:smooth(count, given)
  options.check("smooth", { weeks = count }, { weeks = options.required(options.integer()) })
  local smoothed = self
  for _, name in ipairs(options.check("smooth", given, { variables = NAMES }).variables or { self.variables[1] }) do
    smoothed = smoothed:derive(name, function(v)
      local means = v[name]:pad(1, count - 1, 0, tensor.NAN):windows(1, count):known_mean(2)
      return tensor.where(v[name]:known(), means, tensor.NAN)
    end)
  end
  return smoothed:with { bounds = self.stated_bounds }
end

return Panel
