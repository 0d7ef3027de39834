--- Hierarchies: which series are totals of which. Each key has its own tree, such as counties in states in a nation,
--- or age groups in all ages, and the series cross those trees.
local Series = require "influa.data.series"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"

local hierarchy = {}

--- For each key, the parent of each value that has one.
---@alias influa.Trees table<string, table<string, string>>

---@param all influa.Series[]
---@return influa.Trees
function hierarchy.trees(all)
  local trees = {}
  for _, key in ipairs(all[1].key_names) do
    trees[key] = {}
  end
  for _, series in ipairs(all) do
    for key, parent in pairs(series.parents or {}) do
      trees[key][series.keys[key]] = parent
    end
  end
  return trees
end

--- A value's parent, that one's parent, and so on.
---@param tree table<string, string>
---@param value string
---@return string[]
function hierarchy.ancestors(tree, value)
  local found = {}
  while tree[value] do
    value = tree[value]
    if list.contains(found, value) then fail("circular_hierarchy", "'%s' is given as a part of itself", value) end
    table.insert(found, value)
  end
  return found
end

--- The series with the parents that some trees give them. An ancestor that none of the series has is passed over.
---@param all influa.Series[]
---@param trees influa.Trees
---@return influa.Series[]
function hierarchy.applied(all, trees)
  local is_present = {}
  for _, key in ipairs(all[1].key_names) do
    is_present[key] = list.positions(Series.values_of(all, key))
  end
  return list.map(all, function(series)
    local parents, is_same = {}, series.parents ~= nil
    for key, present in pairs(is_present) do
      local ancestors = hierarchy.ancestors(trees[key] or {}, series.keys[key])
      parents[key] = list.find(ancestors, function(ancestor) return present[ancestor] end)
      is_same = is_same and parents[key] == assert(series.parents)[key]
    end
    return is_same and series or series:with("parents", parents)
  end)
end

--- The series with the parents that a user has stated.
---@param all influa.Series[]
---@param trees influa.Trees
---@return influa.Series[]
function hierarchy.stated(all, trees)
  return list.map(
    hierarchy.applied(all, trees),
    function(series) return series:with("is_in_stated_hierarchy", true) end
  )
end

--- The series at some positions, in what is left of their hierarchy.
---@param all influa.Series[]
---@param positions integer[]
---@return influa.Series[]
function hierarchy.subset(all, positions)
  local chosen = list.map(positions, function(position) return all[position] end)
  if not all[1].parents then return chosen end
  return hierarchy.applied(chosen, hierarchy.trees(all))
end

--- For each series that is a total, its children: the series that differ from it in one key, whose value is a child of
--- its own. Of several such keys the first is taken, since each alone adds up to the total.
---@param all influa.Series[]
---@return table<integer, integer[]> children
---@return table<integer, boolean> is_child whether a series is a part of any total
local function children_of(all)
  local key_names, position_of, children, key_of = all[1].key_names, {}, {}, {}
  local is_child = {}
  for position, series in ipairs(all) do
    local signature = Series.signature(series.keys, key_names)
    position_of[signature] = position
  end
  for _, key in ipairs(key_names) do
    for position, series in ipairs(all) do
      local parent = series.parents and series.parents[key]
      local total = parent and position_of[Series.signature(list.merge(series.keys, { [key] = parent }), key_names)]
      if total then is_child[position] = true end
      if total and (key_of[total] or key) == key then
        key_of[total] = key
        children[total] = children[total] or {}
        table.insert(children[total], position)
      end
    end
  end
  return children, is_child
end

--- For the position of each series that is a total, the positions of the bottom-level series that add up to it.
---@param all influa.Series[]
---@return table<integer, integer[]>
function hierarchy.parts(all)
  local children = children_of(all)
  ---@param position integer
  ---@return integer[]
  local function leaves_under(position)
    if not children[position] then return { position } end
    local leaves = {}
    for _, child in ipairs(children[position]) do
      list.extend(leaves, leaves_under(child))
    end
    return leaves
  end
  local parts = {}
  for total in pairs(children) do
    parts[total] = leaves_under(total)
  end
  return parts
end

--- The positions of the series that together hold everything just once, by the trees of some keys.
---@param all influa.Series[]
---@param trees influa.Trees
---@param key_names string[]
---@return integer[]
function hierarchy.bottom_level(all, trees, key_names)
  local used = {}
  for _, key in ipairs(key_names) do
    used[key] = trees[key]
  end
  local placed = hierarchy.applied(all, used)
  local parts, is_bottom = hierarchy.parts(placed), {}
  local _, is_child = children_of(placed)
  for position in ipairs(placed) do
    if not is_child[position] then
      for _, part in ipairs(parts[position] or { position }) do
        is_bottom[part] = true
      end
    end
  end
  return list.keys(is_bottom)
end

--- The position of the grand total: the one total that is a part of no other. Nil if there is none, or several.
---@param all influa.Series[]
---@return integer?
function hierarchy.grand_total(all)
  local children, is_child = children_of(all)
  local roots = list.filter(list.keys(children), function(position) return not is_child[position] end)
  return #roots == 1 and roots[1] or nil
end

return hierarchy
