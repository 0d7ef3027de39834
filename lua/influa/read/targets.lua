--- Several targets: what is stated of each, and their values side by side as the series of one panel.
local Series = require "influa.data.series"
local Variable = require "influa.data.variable"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local options = require "influa.base.options"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

local targets = {}

local STATED = { "kind", "bounds", "label" }

--- The values of some series, before they become a panel.
---@class influa.Block
---@field series influa.Series[]
---@field values influa.Tensor (steps, series, variables)
---@field variables influa.Variable[]
---@field releases? influa.Releases[] of each variable
---@field snapshots? influa.Releases
---@field is_revised? boolean
---@field trailing? influa.Trailing

--- Whether an option's value is a table by target: `{ positivity = "percent" }`. Its item 1 is for the other targets.
---@param value any
---@return boolean
function targets.is_by_target(value) return type(value) == "table" and not list.is_list(value) end

--- The same rule, for an option that may also be stated target by target; as a flag, with TARGET=VALUE.
---@param rule influa.Rule
---@return influa.Rule
function targets.for_each(rule)
  local function convert(value)
    if not targets.is_by_target(value) then return rule.convert(value) end
    local converted = {}
    for target, own in pairs(value) do
      converted[target] = (target == 1 or type(target) == "string") and rule.convert(own) or nil
      if not converted[target] then return nil end
    end
    return converted
  end
  local function from_text(word)
    local target, written = word:match("^(.+)=(.-)$")
    local value = (rule.from_text or tostring)(written or word)
    if target and value then return { [target] = value } end
    return value
  end
  local function combine(values)
    local all = {}
    for _, value in ipairs(values) do
      if #values > 1 and type(value) == "string" then value = from_text(value) end
      for target, own in pairs(targets.is_by_target(value) and value or { value }) do
        if all[target] then
          log.warn("repeated_flag", "%s has no effect: a later flag replaces it", options.show(all[target]))
        end
        all[target] = own
      end
    end
    return targets.is_by_target(all) and all or all[1]
  end
  local each = rule:means(rule.meaning .. " With several targets, it may be a table by target.")
  each.convert = convert
  each.type = nil
  each.from_text = rule.type ~= "string" and from_text or nil
  return each:as_flag {
    is_repeated = true,
    combine = combine,
    meaning = rule.meaning .. " TARGET=... is for one target.",
  }
end

--- The options with what they state of one target; or without a target, of all those that they do not name.
---@param settings influa.ReadSettings
---@param target? string
---@return influa.ReadSettings
function targets.settings_of(settings, target)
  local own = list.merge(settings)
  for _, option in ipairs(STATED) do
    if targets.is_by_target(own[option]) then own[option] = own[option][target] or own[option][1] end
  end
  return own
end

--- The options, with each target that they name spelt as it is in the data. It fails if there is no such target.
---@param settings influa.ReadSettings
---@param present string[] the targets
---@return influa.ReadSettings
function targets.checked(settings, present)
  local checked, by_key = list.merge(settings), {}
  for _, target in ipairs(present) do
    by_key[names.key(target)] = target
  end
  local labelled, label = tostring(settings.label):match("^(.+)=(.*)$") -- otherwise the sign is part of the label
  if labelled and by_key[names.key(labelled)] then checked.label = { [labelled] = label } end
  for _, option in ipairs(list.filter(STATED, function(name) return targets.is_by_target(checked[name]) end)) do
    local by_target = { checked[option][1] }
    for _, typed in ipairs(list.filter(list.keys(checked[option]), function(key) return key ~= 1 end)) do
      if #present == 0 then
        fail(
          "bad_option",
          "option '%s' names the target '%s', but the data have no targets; see --targets",
          option,
          typed
        )
      end
      local target = list.contains(present, typed) and typed or by_key[names.key(typed)]
      if not target then
        fail("unknown_name", "%s: unknown target '%s'; %s", option, typed, text.suggest(typed, present))
      end
      by_target[target] = checked[option][typed]
    end
    checked[option] = by_target
  end
  return checked
end

--- The options with their targets listed one by one, and spelt as in the sheet's headings.
---@param sheet influa.Sheet
---@param settings influa.ReadSettings
---@return influa.ReadSettings
function targets.spelt_as_in(sheet, settings)
  if not settings.targets then return settings end
  local spelt = list.map(sheet:split_names(settings.targets), function(typed)
    local is_heading = sheet:best_named { [names.key(typed)] = 1 } -- otherwise it may end the headings of places
    return is_heading and sheet.header[sheet:column(typed)] or typed
  end)
  if #spelt == 0 then fail("bad_option", "option 'targets' names no column") end
  spelt = list.distinct(spelt)
  return targets.checked(list.merge(settings, { targets = spelt }), spelt)
end

--- The releases of several blocks as one. They came out on the same days, since they are from the same rows.
---@param all influa.Releases[]
---@param ids string[]
---@return influa.Releases
local function releases_side_by_side(all, ids)
  local joined = list.map(all[1].list, function(release, count)
    local slots, values, newest, before = {}, {}, release.newest, 0
    for i, own in ipairs(all) do
      local width, cells = #own.locations, own.list[count]
      local steps_before = ((cells.slots - 1) / width):floor()
      slots[i] = cells.slots + steps_before * (#ids - width) + before
      values[i] = cells.values
      newest = math.max(newest, cells.newest)
      before = before + width
    end
    local all_slots = tensor.concat(slots, 1)
    local order = all_slots:argsort()
    return {
      day = release.day,
      newest = newest,
      slots = all_slots:take(1, order),
      values = tensor.concat(values, 1):take(1, order),
    }
  end)
  return list.merge(all[1], { locations = ids, list = joined })
end

--- The blocks of several targets as one, whose series have the key "target".
---@param blocks influa.Block[]
---@param target_names string[]
---@return influa.Block
function targets.side_by_side(blocks, target_names)
  local all_keys, described = {}, {}
  for b, block in ipairs(blocks) do
    local variable = block.variables[1]:with { name = target_names[b] }
    for _, series in ipairs(block.series) do
      table.insert(all_keys, list.merge(series.keys, { [Series.TARGET] = target_names[b] }))
      table.insert(described, { name = series.name, variable = variable })
    end
  end
  local series = Series.of_keys(all_keys, list.concat(blocks[1].series[1].key_names, { Series.TARGET }), described)
  ---@type influa.Block
  local joined = {
    series = series,
    values = tensor.concat(list.pluck(blocks, "values"), 2),
    variables = { Variable.new { name = "value" } },
    is_revised = blocks[1].is_revised,
  }
  local versions = list.map(
    blocks,
    function(block) return block.releases and block.releases[1] or block.snapshots or false end
  )
  if not list.contains(versions, false) then
    local all = releases_side_by_side(versions, list.pluck(series, "id"))
    local are_real_time = list.all(blocks, function(block) return block.releases end)
    joined.releases = are_real_time and { all } or nil
    joined.snapshots = not are_real_time and all or nil
  end
  if list.all(blocks, function(block) return block.trailing end) then
    local trailing = list.pluck(blocks, "trailing")
    joined.trailing = { first = trailing[1].first, values = tensor.concat(list.pluck(trailing, "values"), 2) }
  end
  return joined
end

return targets
