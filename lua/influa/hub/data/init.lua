--- The series behind a hub's step-ahead targets: those that the user gives, and for the rest the clone's own.
local Panel = require "influa.data.panel"
local clone = require "influa.hub.data.clone"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local recognise = require "influa.hub.data.recognise"
local targets = require "influa.hub.targets"

local data = {}

--- One target's history in all locations.
---@class influa.HubSeries
---@field target string its id
---@field panel influa.Panel
---@field cells table<string, string> its value in any other columns, such as an age group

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
  if getmetatable(given) == Panel then
    return { { target = recognise(hub, rounds, wanted, given).id, panel = given, cells = {} } }
  end
  local is_target = list.positions(list.pluck(data.step_ahead_targets(rounds), "id"))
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
      fail("bad_option", "there are two series for '%s'", one.target)
    end
  end
  local others = list.filter(needs.targets, function(target) return not is_given[target.id] end)
  local found, reasons = clone.series(hub, rounds, others, needs)
  return list.concat(series, found), reasons
end

return data
