--- Which of a hub's targets a panel holds. It goes by the time step, the places, the size of the values, the names,
--- and last by what was asked for.
local bounds = require "influa.hub.bounds"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local places = require "influa.hub.places"
local steps = require "influa.hub.config.steps"
local targets = require "influa.hub.targets"
local tasks = require "influa.hub.config.tasks"

---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param target influa.HubTarget
---@param panel influa.Panel
---@return boolean
local function has_its_places(hub, rounds, target, panel)
  local codes = {}
  for _, round in ipairs(rounds) do
    list.extend(codes, tasks.values_for(round, target, round.columns.place))
  end
  return next(places.match(hub, list.distinct(codes), panel.locations)) ~= nil
end

--- A share is at most 1, and counts are not all so small.
---@param target influa.HubTarget
---@param panel influa.Panel
---@return boolean
local function has_its_size(target, panel)
  local _, highest = panel:bounds()
  local most = highest:max():item()
  return most <= bounds.of_units(target) and (most >= 1 or target.units ~= "count")
end

--- Whether the file, its folder or its column is named with a word that only this target has.
---@param target influa.HubTarget
---@param candidates influa.HubTarget[]
---@param panel influa.Panel
---@return boolean
local function has_its_name(target, candidates, panel)
  local path = panel.source and panel.source.file or ""
  local folder_and_file = path:match("[^/]*/[^/]*$") or path
  local is_written = list.positions(targets.words(panel.variables[1] .. " " .. folder_and_file))
  for _, other in ipairs(candidates) do
    if other ~= target then
      for _, word in ipairs(targets.words(other.id)) do
        is_written[word] = nil
      end
    end
  end
  return list.find(targets.words(target.id), function(word) return is_written[word] end) ~= nil
end

---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param candidates influa.HubTarget[]
---@param panel influa.Panel
---@param asked? string[] the ids of those that were asked for, if not all were
---@return influa.HubTarget
local function recognise(hub, rounds, candidates, panel, asked)
  if #candidates == 0 then fail("unused_data", "the data have no use, because no step-ahead target is asked for") end
  if #candidates == 1 then return candidates[1] end
  local left = candidates
  local tests = {
    function(target) return not steps.are_shorter(target.time, panel.time) end,
    function(target) return target.time.unit == panel.time.unit end,
    function(target) return has_its_places(hub, rounds, target, panel) end,
    function(target) return has_its_size(target, panel) end,
    function(target) return has_its_name(target, left, panel) end,
    function(target) return list.contains(asked or {}, target.id) end,
  }
  for _, test in ipairs(tests) do
    local passed = list.filter(left, test)
    if #passed > 0 then left = passed end
  end
  if #left > 1 then
    local ids = table.concat(list.pluck(left, "id"), "' or '")
    fail("ambiguous_target", "the data could be of '%s'; say which with --targets '%s'", ids, left[1].id)
  end
  if left[1].id ~= hub.extras.main_target then
    log.warn("guessed_target", "the data were taken for '%s'; --targets names another", left[1].id)
  end
  return left[1]
end

return recognise
