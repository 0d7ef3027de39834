--- The Panel's verbs that compute new values. Each does to every release what it does to the latest values, and none
--- lets a step depend on a later one.
local Variable = require "influa.data.variable"
local class = require "influa.data.panel.class"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local random = require "influa.tensor.random"
local releases = require "influa.data.releases"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

---@class (partial) influa.Panel
local Panel = class.Panel

local NAMES = options.list(options.of_type("string"))
local DERIVE = options.declare(
  "Panel:derive",
  { target = options.of_type("boolean"):means "Whether the result replaces the target." }
)
local PER_CAPITA = options.declare("Panel:per_capita", {
  per = options.number(100000, 1e-9):means "The number of people that the rate is for.",
  name = options.of_type("string"):means "The name of the rate.",
})
local SMOOTH = options.declare(
  "Panel:smooth",
  { variables = NAMES:means "The variables to smooth. By default only the target is smoothed." }
)

--- The panel with a new target, in its releases too.
---@param panel influa.Panel
---@param name string
---@param compute fun(known: influa.Panel): influa.Tensor (time, locations)
---@return influa.Panel
local function with_target(panel, name, compute)
  local values, variables = panel.values:clone(), list.copy(panel.variable_info)
  values:select(3, 1):assign(compute(panel))
  variables[1] = variables[1]:renamed(name)
  local rebuilt = panel.releases and releases.computed(panel, panel.locations, compute)
  local changes = { values = values, variable_info = variables, releases = rebuilt, trailing = false }
  return class.changed("derive", panel, class.with_targets_changed(panel, changes, Variable.without_stated_range))
end

--- A covariate that is computed from some variables. It has the shortest of their leads, and each of its rows is
--- released when the last of theirs is.
---@param panel influa.Panel
---@param name string
---@param inputs string[]
---@return influa.Variable
local function derived_variable(panel, name, inputs)
  local leads = list.map(inputs, function(input) return panel:lead(input) end)
  table.sort(leads)
  local fields = { name = name, lead = leads[1] or 0 }
  for _, input in ipairs(inputs) do
    local variable = panel:variable(input)
    if variable.release_days then
      local days = variable:released_on(panel):fill_missing(-math.huge)
      fields.first_row = panel.first
      fields.release_days = days:maximum(fields.release_days or days):freeze()
    end
  end
  return Variable.new(fields)
end

--- The panel with a covariate added or replaced. If it comes from a versioned target, each of its steps is computed
--- from the first release that reached it, since a row cannot hold a later revision.
---@param panel influa.Panel
---@param variable influa.Variable
---@param compute fun(known: influa.Panel): influa.Tensor
---@return influa.Panel
local function with_covariate(panel, variable, compute)
  local series, all = compute(panel), panel.releases
  if all then
    local first_reported = releases.as_first_reported(releases.computed(panel, panel.locations, compute), panel)
    local is_reached = panel:days():le(all.list[#all.list].newest):unsqueeze(2)
    series = tensor.where(is_reached, first_reported, series)
  end
  local variables = list.copy(panel.variable_info)
  local position = list.positions(panel.variables)[variable.name] or #variables + 1
  variables[position] = variable
  local values = panel.values:pad(3, 0, #variables - #panel.variables)
  values:select(3, position):assign(series)
  return class.changed("derive", panel, { values = values, variable_info = variables, trailing = false })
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
      local template = "derive: the function must give a tensor (time, locations) = (%d, %d), not %s"
      fail("shape_mismatch", template, shape[1], shape[2], options.show(values))
    end
    values = values:detach():to("float64"):expand(shape)
    return tensor.where(values:abs():lt(math.huge), values, tensor.NAN)
  end
end

--- Fails if hiding later steps changes earlier results.
---@param panel influa.Panel
---@param compute fun(known: influa.Panel): influa.Tensor
local function check_uses_only_the_past(panel, compute)
  local whole, steps = compute(panel), tensor.range(1, #panel):reshape { -1, 1, 1 }
  for _, last in ipairs { #panel // 3, #panel * 2 // 3, #panel - 1 } do
    if last >= 1 then
      local hidden = tensor.where(steps:le(last), panel.values, tensor.NAN)
      local early = compute(panel:without_releases():with { values = hidden }):slice(1, 1, last)
      local expected = whole:slice(1, 1, last)
      local differs = early:known():ne(expected:known()) + (early - expected):abs():gt(1e-9 * expected:abs())
      if differs:any() then
        fail(
          "look_ahead",
          "derive: the result for a step depends on later steps, which would be look-ahead; "
            .. "to scale by a mean or a maximum, use a model's `transform`, which is fitted at each origin"
        )
      end
    end
  end
end

--- Adds a variable that is computed from the others, or replaces the one of that name.
--- `formula(v, panel)` gets each variable as `v.NAME`, a tensor (time, locations), and returns another. What is not
--- finite becomes missing. It fails if a step depends on later
--- ones.
---@param name string
---@param formula fun(variables: table<string, influa.Tensor>, panel: influa.Panel): influa.Tensor
---@param given? { target: boolean? }
---@return influa.Panel
function Panel:derive(name, formula, given)
  if type(name) ~= "string" or type(formula) ~= "function" then
    fail(
      "bad_argument",
      'derive: needs a name and a function, as in panel:derive("rate", function(v) return v.cases / 1000 end)'
    )
  end
  local settings, used = options.check("derive", given, DERIVE), {}
  local compute = formula_of(formula, used)
  check_uses_only_the_past(self, compute)
  if not settings.target and name ~= self.variables[1] then
    return with_covariate(self, derived_variable(self, name, list.keys(used)), compute)
  end
  local shifted = list.find(list.keys(used), function(variable) return self:lead(variable) ~= 0 end)
  if shifted then
    fail(
      "shifted_covariate",
      "derive: '%s' was joined with a lead, so its rows are of other steps than the target's",
      shifted
    )
  end
  return with_target(self, name, compute)
end

--- Each location's population.
---@param panel influa.Panel
---@param populations any
---@return influa.Tensor (locations)
local function populations_of(panel, populations)
  local sizes = list.map(panel.series_info, function(series)
    local size = populations or series.population
    if type(populations) == "table" then size = populations[series.id] or populations[series.keys.location] end
    if type(size) == "number" and size > 0 then return size end
    return fail(
      "bad_argument",
      "per_capita: needs a population above 0 for '%s', as in { [place] = number }",
      series.id
    )
  end)
  return tensor.new(sizes)
end

--- The target as a rate. `populations` is `{ [place] = number }`, one number for all, or the name of a covariate.
--- By default they are the `populations` that the panel was given.
---@param populations? table<string, number>|number|string
---@param given? { per: number?, name: string? }
---@return influa.Panel
function Panel:per_capita(populations, given)
  local settings, target = options.check("per_capita", given, PER_CAPITA), self.variables[1]
  local name = settings.name or ("%s per %s"):format(target, text.exact(settings.per))
  local fixed = type(populations) ~= "string" and populations_of(self, populations)
  local function rate(v) return v[target] / (fixed or v[populations]) * settings.per end
  return self:derive(name, rate, { target = true })
end

--- Replaces each step by the mean of what is known of it and the steps just before, `count` in all. A missing step
--- stays missing.
---@param count integer
---@param given? { variables: string|string[]|nil }
---@return influa.Panel
function Panel:smooth(count, given)
  options.check("smooth", { count = count }, { count = options.required(options.integer()) })
  local smoothed = self
  local names = options.check("smooth", given, SMOOTH).variables or { self.variables[1] }
  for _, name in ipairs(names) do
    smoothed = smoothed:derive(name, function(v)
      local means = v[name]:pad(1, count - 1, 0, tensor.NAN):windows(1, count):known_mean(2)
      return tensor.where(v[name]:known(), means, tensor.NAN)
    end)
  end
  -- Means stay within the stated bounds, but means of counts are not whole numbers.
  local restored = { variable_info = list.copy(smoothed.variable_info), series_info = self.series_info }
  restored.variable_info[1] = self:variable()
  local is_target_changed = count > 1 and list.contains(names, self.variables[1])
  return class.changed(
    "smooth",
    smoothed,
    class.with_targets_changed(
      self,
      restored,
      function(target)
        return is_target_changed and target.stated_kind == "count" and target:with { stated_kind = "rate" } or target
      end
    )
  )
end
