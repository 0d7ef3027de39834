--- The rules that a hub states only in words. Each such hub has a small file in data/hubs; docs/hub.md lists its keys.
local Calendar = require "influa.time.calendar"
local dates = require "influa.time.dates"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local json = require "influa.base.json"
local list = require "influa.base.list"
local options = require "influa.base.options"
local tasks = require "influa.hub.config.tasks"

local extras = {}

---@class influa.HubCap
---@field value? number
---@field population_share? number
---@field from? string the date from which the hub enforces it; until then it is advice
---@field is_advice? boolean

---@class influa.TargetExtras
---@field file? string its name under target-data
---@field whole_numbers? boolean whether the hub asks for them, though it accepts fractions
---@field caps? influa.HubCap[]
---@field borrow? string what models learn from, in place of their own choice
---@field peak_of? string another target
---@field change_of? string
---@field per? number people
---@field stable_below? number[] by horizon, from 0
---@field large_from? number[]
---@field stable_count? number

---@class influa.HubExtras
---@field name? string
---@field targets table<string, influa.TargetExtras?>
---@field round_column? string
---@field main_target? string
---@field short_names table<string, { targets: string[], output_type: string? }?>
---@field horizon_zero? integer
---@field first_horizon? integer
---@field releases_until? integer
---@field checks_end_dates? boolean
---@field baseline? string
---@field unranked_places string[]
---@field baseline_options table[]
---@field seasons { from: string?, first_week: number, weeks: number }[]
---@field usual? table
---@field metadata_schema? table

local TEXT, TABLE, FLAG = options.of_type("string"), options.of_type("table"), options.of_type("boolean")
local DAYS, NUMBERS = options.integer(nil, -366), options.list(options.number())
local SEPTEMBER = 9 -- when a season starts

local RULES = {
  name = TEXT,
  targets = options.of_type("table", {}),
  round_column = TEXT,
  main_target = TEXT,
  short_names = options.of_type("table", {}),
  horizon_zero = DAYS,
  first_horizon = DAYS,
  releases_until = DAYS,
  checks_end_dates = FLAG,
  baseline = TEXT,
  unranked_places = options.list(TEXT, {}),
  baseline_options = options.list(TABLE, {}),
  seasons = options.list(TABLE, {}),
  usual = TABLE,
  metadata_schema = TABLE,
}
local TARGET_RULES = {
  file = TEXT,
  whole_numbers = FLAG,
  caps = options.list(TABLE),
  borrow = TEXT,
  peak_of = TEXT,
  change_of = TEXT,
  per = options.number(100000),
  stable_below = NUMBERS,
  large_from = NUMBERS,
  stable_count = options.number(0),
}
local CAP_RULES = { value = options.number(), population_share = options.number(), from = TEXT, is_advice = FLAG }

---@param owner string
---@param given table
---@return influa.TargetExtras
local function checked_target(owner, given)
  local target = options.check(owner, given, TARGET_RULES)
  for _, cap in ipairs(target.caps or {}) do
    options.check(owner, cap, CAP_RULES)
  end
  if target.change_of and not (target.stable_below and target.large_from) then
    errors.fail("bad_hub_config", "%s: 'change_of' needs 'stable_below' and 'large_from'", owner)
  end
  return target
end

---@param path string
---@return influa.HubExtras
function extras.read(path)
  local own = options.check(path, errors.within(path, json.decode_edited, files.read_input(path)), RULES)
  for id, target in pairs(own.targets) do
    own.targets[id] = checked_target(path .. ": " .. id, target)
  end
  return own
end

---@return influa.HubExtras[]
local function bundled()
  local folder = files.bundled("data/hubs")
  return list.map(files.list(folder), function(name) return extras.read(folder .. "/" .. name) end)
end

--- The rules of the default hub.
---@return influa.HubExtras
function extras.usual()
  local found = list.find(bundled(), function(own) return own.usual end)
  assert(found)
  return found
end

--- A hub is known by its targets, so that a fork or a copy of it is too: over half of them must be in the file.
---@param rounds influa.HubRound[]
---@return influa.HubExtras
function extras.for_rounds(rounds)
  local newest = rounds[#rounds]
  local targets = tasks.targets(newest)
  local found = list.find(bundled(), function(own)
    local known = list.filter(targets, function(target) return own.targets[target.id] end)
    return 2 * #known > #targets and (own.round_column or newest.columns.round) == newest.columns.round
  end)
  return found or options.check("extras", {}, RULES)
end

--- Of some entries in order of time, the last whose `from` has come.
---@param entries table[]
---@param day integer
---@return table?
function extras.in_force(entries, day)
  local started = list.filter(
    entries,
    function(entry) return not entry.from or Calendar.WEEKLY:parse(entry.from) <= day end
  )
  return started[#started]
end

--- The weeks among which the peak of a day's season is sought. The file gives seasons in MMWR weeks.
---@param own influa.HubExtras
---@param day integer
---@return integer[]?
function extras.season(own, day)
  local season = extras.in_force(own.seasons, day)
  if not season then return nil end
  local year, month = dates.civil(day)
  local first_year = month >= SEPTEMBER and year or year - 1
  local first = Calendar.WEEKLY:parse(("%dw%02d"):format(first_year, math.floor(season.first_week)))
  local offsets = list.range(0, math.floor(season.weeks) - 1)
  return list.map(offsets, function(offset) return Calendar.WEEKLY:shift(first, offset) end)
end

return extras
