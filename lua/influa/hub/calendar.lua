--- A hub's dates: which round is open, which time step a horizon means, and what had been released by a deadline.
local Calendar = require "influa.time.calendar"
local dates = require "influa.time.dates"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local layout = require "influa.hub.layout"
local list = require "influa.base.list"
local log = require "influa.base.log"
local records = require "influa.read.records"
local tasks = require "influa.hub.config.tasks"
local text = require "influa.base.text"

local calendar = {}

local REPORTING_DAYS = 4 -- that a time step is taken to need before it is released, when the data do not say
local FILES_READ, ROWS_READ = 5, 200 -- of the accepted submissions, to learn what a horizon means

--- The round of an id, a date or a week; it fails if there is none.
---@param hub influa.Hub
---@param id string
---@return influa.HubRound
function calendar.round(hub, id)
  local round, problem = hub:round(id)
  local is_date, last_day = errors.try(Calendar.WEEKLY.parse, Calendar.WEEKLY, id)
  if not round and is_date then round = hub:round(dates.text(last_day)) end
  if round then return round end
  local listed = hub.rounds or {} ---@type influa.HubRound[]
  local named = list.filter(listed, function(other) return is_date and other.day == last_day end)
  if #named > 1 then
    errors.fail("unknown_round", "%s is the date of %s; name one", id, text.listing(list.pluck(named, "id")))
  end
  if #named == 0 then errors.fail("unknown_round", "%s", problem) end
  return named[1]
end

--- The round that takes submissions today. Of several, it is the one whose date is nearest.
---@param hub influa.Hub
---@return influa.HubRound
function calendar.open_round(hub)
  local today = hub:today()
  local best ---@type influa.HubRound?
  local last, coming ---@type string?, string?
  ---@param round influa.HubRound
  ---@return integer days
  local function distance(round) return math.abs((round.day or today) - today) end
  for _, round in ipairs(hub.rounds or {}) do
    if round.closes and round.closes < today then
      last = round.id
    elseif round.opens and round.opens > today then
      coming = coming or round.id
    elseif not best or distance(round) <= distance(best) then
      best = round
    end
  end
  if best then return best end
  local known = {}
  if last then table.insert(known, "the last was " .. last) end
  if coming then table.insert(known, "the next is " .. coming) end
  local hint = ""
  if #known > 0 then hint = (" (%s)"):format(table.concat(known, ", and ")) end
  return errors.fail(
    "no_open_round",
    "no round is open on %s%s; name one with --reference-date",
    dates.text(today),
    hint
  )
end

--- The rounds from one day to another.
---@param hub influa.Hub
---@param first integer
---@param last integer
---@return influa.HubRound[]
function calendar.rounds_between(hub, first, last)
  if hub.rounds then
    local within = list.filter(
      hub.rounds,
      function(round) return round.day and round.day >= first and round.day <= last end
    )
    table.sort(within, function(a, b)
      if a.day == b.day then return a.id < b.id end
      return assert(a.day) < assert(b.day)
    end)
    return within
  end
  local rounds = {}
  for day = first, last do
    local round = hub:round(dates.text(day))
    if round then table.insert(rounds, round) end
  end
  return rounds
end

--- The last day whose releases a round may see: its deadline, unless the hub has left it open for a whole step.
---@param hub influa.Hub
---@param round influa.HubRound
---@return integer
function calendar.cutoff(hub, round)
  local day = round.day or round.closes
  if not day then return errors.fail("bad_hub_config", "round %s has no date to forecast from", round.id) end
  if hub.extras.releases_until then return day + hub.extras.releases_until end
  if round.closes and round.closes < round.time:shift(day, 1) then return round.closes end
  return day
end

--- The end of the newest time step that is usually reported by a day.
---@param round influa.HubRound
---@param cutoff integer
---@param some_step_end integer
---@return integer
function calendar.due_step(round, cutoff, some_step_end)
  return round.time:shift(some_step_end, round.time:steps_between(some_step_end, cutoff - REPORTING_DAYS))
end

--- The days from a round's date to the end of horizon 0, in each of a submission's first rows.
---@param path string
---@param round influa.HubRound
---@return integer[]
local function offsets_in(path, round)
  local cells = records.cells(files.read(path)) -- not as an input, since a run may replace its own file
  local offsets = {}
  local header = cells:row(1)
  local position = list.positions(header)
  for r = 2, math.min(cells:row_count(), ROWS_READ) do
    local row = cells:row(r)
    local end_day = tasks.day_of(row[position[round.columns.end_date]])
    local horizon = math.tointeger(tonumber(row[position[round.columns.horizon]]))
    if end_day and horizon and round.day then table.insert(offsets, end_day - round.time:shift(round.day, horizon)) end
  end
  return offsets
end

--- The days to the end of horizon 0, as most of the accepted submissions nearest to a round have them.
---@param hub influa.Hub
---@param round influa.HubRound
---@return integer?
local function zero_of_submissions(hub, round)
  if not hub.folder or not files.kind(hub.folder .. "/" .. hub:output_folder()) then return nil end
  local submissions = layout.submissions(hub.folder, hub)
  ---@param file influa.SubmissionFile
  ---@return integer days
  local function distance(file) return math.abs((tasks.day_of(file.round) or 0) - (round.day or 0)) end
  table.sort(submissions, function(a, b)
    if distance(a) == distance(b) then return a.path < b.path end
    return distance(a) < distance(b)
  end)
  local votes = {}
  for _, file in ipairs(submissions) do
    local ok, offsets = errors.try(log.quietly, offsets_in, file.path, hub:round(file.round) or round)
    if ok and hub:round(file.round) and #offsets > 0 then table.insert(votes, offsets[1]) end
    if #votes == FILES_READ then break end
  end
  table.sort(votes)
  return votes[(#votes + 1) // 2]
end

--- The lowest and highest number in a column, or day.
---@param round influa.HubRound
---@param column string
---@return integer?
---@return integer?
local function extremes(round, column)
  local found = {}
  for _, task in ipairs(round.tasks) do
    for _, cell in ipairs(task.values[column]) do
      list.extend(found, { tasks.day_of(cell) or math.tointeger(tonumber(cell)) })
    end
  end
  table.sort(found)
  return found[1], found[#found]
end

--- The same from the hub's lists: the first end date goes with the first round and horizon, and the last with the last.
--- Hubs often list a date more or fewer, so unless both agree only the convention holds: a round is dated by the end
--- of the time step that is its horizon 0.
---@param round influa.HubRound
---@return integer?
local function zero_of_lists(round)
  local columns = round.columns
  if not columns.round or not columns.end_date or not columns.horizon then return nil end
  local first_round, last_round = extremes(round, columns.round)
  local first_end, last_end = extremes(round, columns.end_date)
  local lowest, highest = extremes(round, columns.horizon)
  if not first_round or not first_end or not lowest then return nil end
  local by_first = first_end - round.time:shift(first_round, lowest)
  local by_last = assert(last_end) - round.time:shift(assert(last_round), assert(highest))
  if by_first == by_last then return by_first end
  if round.time:are_aligned(first_round, first_end) then return 0 end
  return nil
end

--- How many days after a round's date the time step of horizon 0 ends; nil if nothing in the hub shows it.
---@param hub influa.Hub
---@param round influa.HubRound
---@return integer?
function calendar.horizon_zero(hub, round)
  if hub.checks.end_dates then return 0 end
  if hub.extras.horizon_zero then return hub.extras.horizon_zero end
  if not round.columns.end_date or not round.columns.horizon then return nil end
  return zero_of_submissions(hub, round) or zero_of_lists(round)
end

--- The end of one of a target's time steps, and of horizon 0 if it has horizons. It fails if nothing shows which.
---@param hub influa.Hub
---@param round influa.HubRound
---@param target influa.HubTarget
---@param panel influa.Panel its data
---@param stated? integer the days from the round's date to the end of horizon 0, as the user gives them
---@return integer some_step_end
---@return integer? zero
function calendar.step_ends(hub, round, target, panel, stated)
  local columns, time = round.columns, round.time
  if panel.time.unit ~= time.unit then
    errors.fail("wrong_time_step", "the hub needs %s data, but these are %s", time:adjective(), panel.time:adjective())
  end
  local listed = tasks.day_of(tasks.values_for(round, target, columns.end_date)[1])
  if not columns.horizon then
    if not listed then return errors.fail("bad_hub_config", "the hub gives it neither horizons nor end dates") end
    return listed, nil
  end
  local day = round.day or errors.fail("bad_hub_config", "the round has no date to count its horizons from")
  local offset = stated or calendar.horizon_zero(hub, round)
  if not offset and not listed and time:are_aligned(day, panel.first) then offset = 0 end
  if offset then
    local zero = day + offset
    if not listed or time:are_aligned(zero, listed) then return zero, zero end
  end
  local some_step_end = listed or panel.first
  local example = time:shift(some_step_end, time:steps_between(some_step_end, day))
  local template = "nothing shows which %s horizon 0 is; say how many days after %s it ends, as in --horizon-zero=%d "
    .. "for %s"
  return errors.fail("unknown_horizon_zero", template, time.unit, dates.text(day), example - day, dates.text(example))
end

return calendar
