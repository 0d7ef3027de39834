--- The kind of each of a hub's targets: a series that is forecast some steps ahead, or a function of such a series.
local Calendar = require "influa.time.calendar"
local extras = require "influa.hub.config.extras"
local list = require "influa.base.list"
local questions = require "influa.forecast.questions"
local steps = require "influa.hub.config.steps"
local tasks = require "influa.hub.config.tasks"

local targets = {}

---@alias influa.TargetKind "step ahead"|"change"|"peak size"|"peak week"

---@class influa.TargetMeaning
---@field kind? influa.TargetKind absent when Influa cannot tell
---@field series? influa.HubTarget the step-ahead target that it is, or follows from
---@field problem? string

local LEAD_BEFORE_SEASON = { weeks = 10 } -- in which a round may already ask for its peak
local STEP_WORDS = list.positions { "d", "day", "daily", "wk", "week", "weekly", "mo", "mon", "month", "monthly" }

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

--- Whether a target is a series of numbers in days, weeks or months.
---@param target influa.HubTarget
---@return boolean
local function is_series(target)
  local is_number = target.type == "continuous" or target.type == "discrete"
  return is_number and target.is_step_ahead and tasks.has_known_step(target)
end

--- The round's targets that are such series.
---@param round influa.HubRound
---@return influa.HubTarget[]
function targets.step_ahead(round) return list.filter(tasks.targets(round), is_series) end

--- The target that is the same as another in shorter time steps, as "day inc hosp" is for "wk inc hosp".
---@param round influa.HubRound
---@param target influa.HubTarget
---@return influa.HubTarget?
function targets.in_shorter_steps(round, target)
  ---@param one influa.HubTarget
  ---@return string
  local function subject_of(one)
    return table.concat(list.filter(targets.words(one.id), function(word) return not STEP_WORDS[word] end), " ")
  end
  local found ---@type influa.HubTarget?
  for _, other in ipairs(targets.step_ahead(round)) do
    local is_same = subject_of(other) == subject_of(target) and other.units == target.units
    if is_same and steps.are_shorter(other.time, (found or target).time) then found = other end
  end
  return found
end

--- The step-ahead target whose id shares most words with this one's, if only one does. The same time step breaks a
--- tie, and a target that is a date needs it.
---@param round influa.HubRound
---@param target influa.HubTarget
---@return influa.HubTarget?
local function nearest_series(round, target)
  local is_own_word = list.positions(targets.words(target.id))
  local best ---@type influa.HubTarget?
  local most = -1.0
  for _, other in ipairs(targets.step_ahead(round)) do
    local has_same_step = other.time.unit == target.time.unit
    local shared = #list.filter(targets.words(other.id), function(word) return is_own_word[word] end)
    local likeness = shared + (has_same_step and 0.5 or 0)
    if likeness == most then best = nil end
    if likeness > most and (has_same_step or target.type ~= "date") then
      best = other
      most = likeness
    end
  end
  return best
end

--- How a target follows from the data, or why Influa cannot tell.
---@param hub influa.Hub
---@param round influa.HubRound
---@param target influa.HubTarget
---@return influa.TargetMeaning
function targets.meaning(hub, round, target)
  local own = hub:extras_of(target)
  local stated = list.find(
    targets.step_ahead(round),
    function(other) return other.id == (own.change_of or own.peak_of) end
  )
  if own.change_of and stated then return { kind = "change", series = stated } end
  if is_series(target) then return { kind = "step ahead", series = target } end
  if target.is_step_ahead and not tasks.has_known_step(target) then
    return { problem = ("its time unit is '%s', but Influa forecasts days, weeks and months"):format(target.time_unit) }
  end
  local is_peak = not target.is_step_ahead and (target.id .. " " .. target.name):lower():find("peak") ~= nil
  local series = stated or (is_peak and nearest_series(round, target))
  if series then return { kind = target.type == "date" and "peak week" or "peak size", series = series } end
  return { problem = "the configuration does not say how it follows from the data; --extras FILE can" }
end

--- The dates that a round lists for the peak among steps of some length.
---@param round influa.HubRound
---@param time influa.Calendar
---@return integer[]
local function listed_days(round, time)
  for _, task in ipairs(round.tasks) do
    local output, target = task.outputs.pmf or task.outputs.cdf, task.targets[1]
    if output and target.type == "date" and target.time.unit == time.unit and list.all(output.ids, tasks.day_of) then
      return list.sorted_unique(list.map(output.ids, tasks.day_of)) --[[@as integer[] ]]
    end
  end
  return {}
end

--- Whether the peak dates that the hub lists are those of a later season than this round's. It lists just one.
---@param round influa.HubRound
---@param time influa.Calendar
---@return boolean
function targets.lists_later_season(round, time)
  local first = listed_days(round, time)[1]
  if not first or not round.day then return false end
  return round.day < time:shift(first, -time:steps(LEAD_BEFORE_SEASON))
end

--- The time steps among which a round's peak is sought. A season that is given in weeks has the days or months that
--- those weeks touch.
---@param hub influa.Hub
---@param round influa.HubRound
---@param time influa.Calendar of the series
---@return integer[]?
function targets.season(hub, round, time)
  local listed = listed_days(round, time)
  if #listed > 0 and not targets.lists_later_season(round, time) then return listed end
  if time.unit == "week" then return round.day and extras.season(hub.extras, round.day) end
  local weeks = targets.season(hub, round, Calendar.WEEKLY)
  if not weeks then return nil end
  local first = time:aligned(Calendar.WEEKLY:shift(weeks[1], -1) + 1)
  local offsets = list.range(0, time:nearest_step(first, weeks[#weeks]))
  return list.map(offsets, function(offset) return time:shift(first, offset) end)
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
