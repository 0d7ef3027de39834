--- What kind of thing each of a hub's targets is: a weekly series, or something that follows from one.
local extras = require "influa.hub.config.extras"
local list = require "influa.base.list"
local questions = require "influa.forecast.questions"
local tasks = require "influa.hub.config.tasks"

local targets = {}

---@alias influa.TargetKind "weekly"|"change"|"peak size"|"peak week"

---@class influa.TargetMeaning
---@field kind? influa.TargetKind absent when Influa cannot tell
---@field series? influa.HubTarget the weekly target that it is, or follows from
---@field problem? string

local WEEKS_BEFORE_SEASON = 10 -- in which a round may already ask for its peak

--- The words of a name, in lower case.
---@param name string
---@return string[]
function targets.words(name)
  local words = {}
  for word in name:lower():gmatch("%w+") do
    table.insert(words, word)
  end
  return words
end

---@param target influa.HubTarget
---@return boolean
local function is_weekly(target)
  local is_number = target.type == "continuous" or target.type == "discrete"
  return is_number and target.is_step_ahead and target.time_unit == "week"
end

--- The round's targets that are weekly series.
---@param round influa.HubRound
---@return influa.HubTarget[]
function targets.weekly(round) return list.filter(tasks.targets(round), is_weekly) end

--- The weekly target whose id shares most words with this one's, if only one does.
---@param round influa.HubRound
---@param target influa.HubTarget
---@return influa.HubTarget?
local function nearest_weekly(round, target)
  local is_own_word = list.positions(targets.words(target.id))
  local best ---@type influa.HubTarget?
  local most = -1
  for _, other in ipairs(targets.weekly(round)) do
    local shared = #list.filter(targets.words(other.id), function(word) return is_own_word[word] end)
    if shared == most then best = nil end
    if shared > most then
      best = other
      most = shared
    end
  end
  return best
end

---@param hub influa.Hub
---@param round influa.HubRound
---@param target influa.HubTarget
---@return influa.TargetMeaning
function targets.meaning(hub, round, target)
  local own = hub:extras_of(target)
  local stated = list.find(targets.weekly(round), function(other) return other.id == (own.change_of or own.peak_of) end)
  if own.change_of and stated then return { kind = "change", series = stated } end
  if is_weekly(target) then return { kind = "weekly", series = target } end
  if target.is_step_ahead and target.time_unit ~= "week" then
    return { problem = ("its steps are %ss, but Influa forecasts weeks"):format(target.time_unit) }
  end
  local is_peak = not target.is_step_ahead and (target.id .. " " .. target.name):lower():find("peak") ~= nil
  local series = stated or (is_peak and nearest_weekly(round, target))
  if series then return { kind = target.type == "date" and "peak week" or "peak size", series = series } end
  return { problem = "the configuration does not say how it follows from the data; --extras FILE can" }
end

--- The weeks that a round lists for the peak.
---@param round influa.HubRound
---@return integer[]
local function listed_weeks(round)
  for _, task in ipairs(round.tasks) do
    local output = task.outputs.pmf or task.outputs.cdf
    if output and task.targets[1].type == "date" and list.all(output.ids, tasks.day_of) then
      return list.keys(list.positions(list.map(output.ids, tasks.day_of)))
    end
  end
  return {}
end

--- Whether the peak weeks that the hub lists are those of a later season than this round's. It lists just one.
---@param round influa.HubRound
---@return boolean
function targets.lists_later_season(round)
  local first = listed_weeks(round)[1]
  return first ~= nil and round.day ~= nil and round.day < first - 7 * WEEKS_BEFORE_SEASON
end

--- The weeks among which a round's peak is sought.
---@param hub influa.Hub
---@param round influa.HubRound
---@return integer[]?
function targets.season(hub, round)
  local listed = listed_weeks(round)
  if #listed > 0 and not targets.lists_later_season(round) then return listed end
  return round.day and extras.season(hub.extras, round.day)
end

--- The category of each change in a count, from 1 (a large decrease) to 5. Nil at a horizon that has no thresholds.
---@param change influa.Tensor
---@param population number
---@param horizon integer
---@param rules influa.TargetExtras
---@return influa.Tensor?
function targets.categories(change, population, horizon, rules)
  local stable_below = assert(rules.stable_below)[horizon + 1]
  local large_from = assert(rules.large_from)[horizon + 1]
  if not stable_below or not large_from then return nil end
  return questions.change_category(change, {
    population = population,
    per = assert(rules.per),
    stable_below = stable_below,
    large_from = large_from,
    stable_count = assert(rules.stable_count),
  })
end

return targets
