--- The highest values that a hub allows or advises for a target, beyond those in its tasks.json.
local Calendar = require "influa.time.calendar"
local list = require "influa.base.list"

local bounds = {}

---@class influa.HubLimit
---@field highest number
---@field is_strict boolean whether a value must stay below it
---@field is_advice boolean whether the hub accepts more
---@field words string that finish "the value is ..."

---@param hub influa.Hub
---@param target influa.HubTarget
---@return influa.HubCap[]
local function caps_of(hub, target)
  local caps = list.copy(hub:extras_of(target).caps or {})
  local counted = hub.checks.below_population
  local is_counted = list.contains(counted, "*") or list.contains(counted, target.id)
  if is_counted and not list.find(caps, function(cap) return cap.population_share == 1 end) then
    table.insert(caps, 1, { population_share = 1 })
  end
  return caps
end

--- Whether any of a target's limits depends on the population.
---@param hub influa.Hub
---@param target influa.HubTarget
---@return boolean
function bounds.needs_population(hub, target)
  return list.find(caps_of(hub, target), function(cap) return cap.population_share end) ~= nil
end

--- The limits on a target in one place and round.
---@param hub influa.Hub
---@param round influa.HubRound
---@param target influa.HubTarget
---@param population? number
---@return influa.HubLimit[]
function bounds.limits(hub, round, target, population)
  local limits = {}
  for _, cap in ipairs(caps_of(hub, target)) do
    local is_early = cap.from ~= nil and round.day ~= nil and round.day < Calendar.WEEKLY:parse(cap.from)
    local limit = { is_strict = false, is_advice = is_early or cap.is_advice == true }
    if cap.value then
      limit.highest = cap.value
      limit.words = ("over %g"):format(cap.value)
    elseif population and cap.population_share then
      limit.highest = cap.population_share * population
      limit.is_strict = cap.population_share == 1
      limit.words = ("over %g%% of the population"):format(100 * cap.population_share)
      if limit.is_strict then limit.words = "not below the population" end
    end
    if limit.highest and is_early then limit.words = ("%s, which is refused from %s"):format(limit.words, cap.from) end
    if limit.highest then table.insert(limits, limit) end
  end
  return limits
end

--- Whether a target is a percentage or a share: 100, 1, or else infinity.
---@param target influa.HubTarget
---@return number
function bounds.of_units(target)
  if target.units:find("percent") or target.units == "%" then return 100 end
  if target.units:find("proportion") or target.units:find("fraction") then return 1 end
  return math.huge
end

return bounds
