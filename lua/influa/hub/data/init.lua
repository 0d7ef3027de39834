--- The series behind a hub's step-ahead targets: those that the user gives, and for the rest the clone's own.
local Panel = require "influa.data.panel"
local clone = require "influa.hub.data.clone"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local options = require "influa.base.options"
local recognise = require "influa.hub.data.recognise"
local regrouping = require "influa.hub.data.regrouping"
local strata = require "influa.hub.data.strata"
local targets = require "influa.hub.targets"
local tasks = require "influa.hub.config.tasks"

local data = {}

--- One target's history in all locations.
---@class influa.HubSeries
---@field target string its id
---@field panel influa.Panel
---@field cells table<string, string> its value in any other columns, such as an age group
---@field is_regrouped? boolean whether its data have shorter time steps

--- What a user may give: one panel, panels by target, or series that have been read already.
data.RULE = options.rule(nil, "a Panel, such as influa.read gives, or a table of them by target", function(value)
  if type(value) == "table" then return value end
end)

--- The step-ahead targets of some rounds, each once.
---@param rounds influa.HubRound[]
---@return influa.HubTarget[]
function data.step_ahead_targets(rounds)
  local found, is_seen = {}, {}
  for _, round in ipairs(rounds) do
    for _, target in ipairs(targets.step_ahead(round)) do
      if not is_seen[target.id] then table.insert(found, target) end
      is_seen[target.id] = true
    end
  end
  return found
end

---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param wanted influa.HubTarget[]
---@param given table
---@return influa.HubSeries[]
local function given_series(hub, rounds, wanted, given)
  local is_target = list.positions(list.pluck(data.step_ahead_targets(rounds), "id"))
  if getmetatable(given) == Panel then
    local panel = given --[[@as influa.Panel]]
    local by_target = strata.by_target(panel, is_target)
    if by_target then return given_series(hub, rounds, wanted, by_target) end
    return { { target = recognise(hub, rounds, wanted, panel).id, panel = panel, cells = {} } }
  end
  local found = {}
  for _, key in ipairs(list.keys(given)) do
    local item = given[key]
    if type(key) == "string" then
      options.pick("step-ahead target", key, is_target)
      table.insert(found, { target = key, panel = Panel.check(item, key), cells = {} })
    elseif getmetatable(item) == Panel then
      list.extend(found, given_series(hub, rounds, wanted, item))
    elseif type(item) == "table" and item.panel then
      table.insert(found, item)
    else
      table.insert(found, Panel.check(item, "data"))
    end
  end
  return found
end

--- A target's series from the data of the same target in shorter steps, if the hub has one.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param needs influa.HubNeeds
---@param target influa.HubTarget
---@param at_hand influa.HubSeries[]
---@return influa.HubSeries[]
local function from_shorter_steps(hub, rounds, needs, target, at_hand)
  local shorter = targets.in_shorter_steps(tasks.last_asking(rounds, target), target)
  if not shorter then return {} end
  local found = list.filter(at_hand, function(series) return series.target == shorter.id end)
  if #found == 0 then found = clone.series(hub, rounds, { shorter }, needs) end
  return list.map(found, function(series) return list.merge(series, { target = target.id }) end)
end

--- Each series in the time steps of its target, without those that cannot be.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param needs influa.HubNeeds
---@param all influa.HubSeries[]
---@param reasons table<string, string> gets the reason for each target that is left out
---@return influa.HubSeries[]
local function in_hub_steps(hub, rounds, needs, all, reasons)
  local found = {}
  for _, series in ipairs(all) do
    local target = list.find(needs.targets, function(wanted) return wanted.id == series.target end)
    local ok, result = true, series
    if target then
      ok, result = errors.try(regrouping.in_steps_of, hub, rounds, target, series, needs)
    end
    if ok then
      table.insert(found, result)
    elseif result.kind == "input" and #all > 1 then
      reasons[series.target] = result.message
    else
      error(errors.explained(series.target, result))
    end
  end
  return found
end

--- The series for some targets. The second result says, by target, why there is none.
---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param needs influa.HubNeeds
---@param given? table as `data.RULE` takes
---@return influa.HubSeries[]
---@return table<string, string>
function data.gather(hub, rounds, needs, given)
  local series = given_series(hub, rounds, needs.targets, given or {})
  local is_given = list.positions(list.pluck(series, "target"))
  for position, one in ipairs(series) do
    if not next(one.cells) and is_given[one.target] ~= position then
      errors.fail("bad_option", "there are two series for '%s'", one.target)
    end
  end
  local others = list.filter(needs.targets, function(target) return not is_given[target.id] end)
  local found, reasons = clone.series(hub, rounds, others, needs)
  local at_hand = {}
  for _, one in ipairs(list.concat(series, found)) do
    list.extend(at_hand, strata.split(rounds, one))
  end
  local all = list.copy(at_hand)
  for _, target in ipairs(others) do
    local derived = reasons[target.id] and from_shorter_steps(hub, rounds, needs, target, at_hand) or {}
    if #derived > 0 then reasons[target.id] = nil end
    list.extend(all, derived)
  end
  return in_hub_steps(hub, rounds, needs, all, reasons), reasons
end

return data
