--- Which series add up to which new ones. Panels sum their values by these plans, and forecasts their sample paths.
local Series = require "influa.data.series"
local fail = require("influa.base.errors").fail
local hierarchy = require "influa.data.hierarchy"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local text = require "influa.base.text"

local sums = {}

local NAMES = options.list(options.of_type("string"))

sums.KEYS = {
  over = NAMES:means 'The keys to add up over, such as "age" or "location".',
  by = NAMES:means "The keys to keep, instead. Several targets are kept apart unless `over` names the key target.",
}
sums.TOTALS = {
  over = NAMES:means 'Keys that get a total, called "all", unless they have one.',
  parents = options
    .of_type("table")
    :means "Each part's total, as { [part] = total }. They may be values of any key, and totals may have totals.",
}

--- Term i adds the old series `sources[i]` to the new series `targets[i]`.
---@class influa.Sums
---@field series influa.Series[] the new ones
---@field sources integer[]
---@field targets integer[]

--- An old series, and the keys of a new one that it counts towards.
---@class influa.SumTerm
---@field position integer
---@field keys table<string, string>

--- What a new series keeps of its parts: their location's name, their variable, and the sum of their populations.
---@param parts influa.Series[]
---@param keys table<string, string>
---@return table
local function description_of(parts, keys)
  local populations = list.map(parts, function(part) return part.population or 0 end)
  local is_one_target = #Series.groups(parts, keys[Series.TARGET] and { Series.TARGET } or {}) == 1
  return {
    name = keys.location == parts[1].keys.location and parts[1].name or nil,
    variable = keys[Series.TARGET] and is_one_target and parts[1].variable or nil,
    is_in_stated_hierarchy = parts[1].is_in_stated_hierarchy,
    population = not list.contains(populations, 0) and list.sum(populations) or nil,
  }
end

--- A new series for each distinct table of keys, in their first order.
---@param all influa.Series[]
---@param terms influa.SumTerm[]
---@param key_names string[] of the new series
---@return influa.Sums
function sums.of_terms(all, terms, key_names)
  local groups, targets = Series.groups(terms --[[@as any]], key_names), {}
  local described = list.map(groups, function(group, g)
    local parts = list.map(group.positions, function(term)
      targets[term] = g
      return all[terms[term].position]
    end)
    return description_of(parts, group.keys)
  end)
  local series = Series.of_keys(list.pluck(groups, "keys"), key_names, described)
  return { series = series, sources = list.pluck(terms, "position"), targets = targets }
end

--- The sums of some values, along their dimension of series.
---@param plan influa.Sums
---@param values influa.Tensor
---@param dim integer
---@return influa.Tensor
function sums.apply(plan, values, dim) return values:take(dim, plan.sources):scatter(dim, plan.targets, #plan.series) end

---@param all influa.Series[]
---@param names string[]
local function check_keys(all, names)
  for _, name in ipairs(names) do
    options.pick("key", name, list.positions(all[1].key_names))
  end
end

--- The keys to add up over.
---@param all influa.Series[]
---@param settings { over: string[]?, by: string[]? }
---@return string[]
local function keys_summed(all, settings)
  if (settings.over == nil) == (settings.by == nil) then
    fail("missing_option", "sum: needs either `over` or `by`, with some of the keys %s", text.listing(all[1].key_names))
  end
  check_keys(all, settings.over or assert(settings.by))
  return settings.over
    or list.filter(
      all[1].key_names,
      function(key) return key ~= Series.TARGET and not list.contains(settings.by or {}, key) end
    )
end

--- The sums over some keys. A total is left out where its parts are there, so that nothing counts twice.
---@param all influa.Series[]
---@param settings { over: string[]?, by: string[]? }
---@return influa.Sums
function sums.over_keys(all, settings)
  local over, trees = keys_summed(all, settings), hierarchy.trees(all)
  local kept = list.filter(all[1].key_names, function(key) return not list.contains(over, key) end)
  local terms = {}
  for _, group in ipairs(Series.groups(all, kept)) do
    local members = list.map(group.positions, function(position) return all[position] end)
    for _, member in ipairs(hierarchy.bottom_level(members, trees, over)) do
      table.insert(
        terms,
        { position = group.positions[member], keys = list.merge({ location = Series.ALL }, group.keys) }
      )
    end
  end
  local plan = sums.of_terms(all, terms, list.distinct(list.concat({ "location" }, kept)))
  if all[1].parents then plan.series = hierarchy.applied(plan.series, trees) end
  return plan
end

--- Puts a value's stated ancestors into a tree. The topmost of them goes under the total that the value had before,
--- as regions go under the nation that their states were recognised to be in.
---@param tree table<string, string> changed here
---@param value string
---@param parents table<string, string>
local function add_ancestors(tree, value, parents)
  local earlier_parent, ancestors = tree[value], hierarchy.ancestors(parents, value)
  local part = value
  for _, ancestor in ipairs(ancestors) do
    tree[part] = ancestor
    part = ancestor
  end
  local is_in_chain = earlier_parent and list.contains(ancestors, earlier_parent)
  if earlier_parent and not tree[part] and not is_in_chain and not parents[earlier_parent] then
    tree[part] = earlier_parent
  end
end

--- The trees with the parents that a user states. Each part must be a value of some key, or another part's total.
---@param all influa.Series[]
---@param trees influa.Trees changed here
---@param parents table
local function add_stated_parents(all, trees, parents)
  for part, total in pairs(parents) do
    if type(total) ~= "string" then
      fail("bad_option", "the total of '%s' must be text, not %s", part, options.show(total))
    end
  end
  local is_placed = {}
  for _, key in ipairs(all[1].key_names) do
    for _, value in ipairs(Series.values_of(all, key)) do
      add_ancestors(trees[key], value, parents)
      for _, part in ipairs(list.concat({ value }, hierarchy.ancestors(parents, value))) do
        is_placed[part] = true
      end
    end
  end
  local unplaced = list.filter(list.keys(parents), function(part) return not is_placed[part] end)
  if #unplaced == #list.keys(parents) then
    fail("unknown_name", "the parents name none of the data's series: they have %s", text.listing(unplaced))
  end
  if #unplaced > 0 then
    local values = {}
    for _, key in ipairs(all[1].key_names) do
      list.extend(values, Series.values_of(all, key))
    end
    local unlisted = list.filter(values, function(value) return not parents[value] end)
    local template = "the parents of %s have no effect, because the data have no such series; %s"
    log.warn("unused_option", template, text.listing(unplaced), text.suggest(unplaced[1], unlisted))
  end
end

--- Gives a key's topmost values one total, unless they are just one.
---@param all influa.Series[]
---@param key string
---@param tree table<string, string> changed here
local function add_grand_total(all, key, tree)
  local roots = list.distinct(list.map(Series.values_of(all, key), function(value)
    local ancestors = hierarchy.ancestors(tree, value)
    return ancestors[#ancestors] or value
  end))
  for _, root in ipairs(#roots > 1 and roots or {}) do
    if root ~= Series.ALL then tree[root] = Series.ALL end
  end
end

--- The keys of every total that a series is a part of, and its own.
---@param series influa.Series
---@param trees influa.Trees
---@return table<string, string>[]
local function keys_with_totals(series, trees)
  local found = { list.merge(series.keys) }
  for _, key in ipairs(series.key_names) do
    local so_far = list.copy(found)
    for _, ancestor in ipairs(hierarchy.ancestors(trees[key], series.keys[key])) do
      list.extend(found, list.map(so_far, function(keys) return list.merge(keys, { [key] = ancestor }) end))
    end
  end
  return found
end

--- The series as they are, and after them the totals that they lack.
---@param all influa.Series[]
---@param settings { over: string[]?, parents: table? }
---@param is_additive fun(series: influa.Series): boolean
---@return influa.Sums plan
---@return boolean lacks_totals whether some were not added, because their parts do not add up
function sums.with_totals(all, settings, is_additive)
  if not settings.over and not settings.parents then
    fail("missing_option", "with_totals: needs `over` or `parents`")
  end
  check_keys(all, settings.over or {})
  local key_names, trees = all[1].key_names, hierarchy.trees(all)
  if settings.parents then add_stated_parents(all, trees, settings.parents) end
  for _, key in ipairs(settings.over or {}) do
    add_grand_total(all, key, trees[key])
  end
  local is_present, terms, lacks_totals = {}, {}, false
  for position, series in ipairs(all) do
    local signature = Series.signature(series.keys, key_names)
    is_present[signature] = true
    table.insert(terms, { position = position, keys = series.keys })
  end
  for _, position in ipairs(hierarchy.bottom_level(all, trees, key_names)) do
    for _, keys in ipairs(keys_with_totals(all[position], trees)) do
      local is_absent = not is_present[Series.signature(keys, key_names)]
      if is_absent and is_additive(all[position]) then
        table.insert(terms, { position = position, keys = keys })
      elseif is_absent then
        lacks_totals = true
      end
    end
  end
  local plan = sums.of_terms(all, terms, key_names)
  plan.series = hierarchy.stated(plan.series, trees)
  return plan, lacks_totals
end

return sums
