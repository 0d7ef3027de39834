--- Which time step a target's horizon means. A step is given by the day that dates it in the hub: the last day of a
--- week, and the first or last of a month.
local dates = require "influa.time.dates"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local layout = require "influa.hub.layout"
local list = require "influa.base.list"
local log = require "influa.base.log"
local records = require "influa.read.records"
local steps = require "influa.hub.config.steps"
local tasks = require "influa.hub.config.tasks"

local horizons = {}

local FILES_READ = 5 -- of the accepted submissions, to learn what a horizon means
local UNITS_BY_NEED = { "week", "month", "day" } -- of a stated horizon 0, in a round that has several

--- A round's date, with one of its horizons and that horizon's end date.
---@class influa.HorizonExample
---@field round_day integer
---@field horizon integer
---@field end_day integer

--- The step of horizon 0 in a round that counts its horizons as an example does.
---@param time influa.Calendar
---@param example influa.HorizonExample
---@param round_day integer
---@return integer
local function zero_like(time, example, round_day)
  local zero = time:shift(example.end_day, -example.horizon)
  if time.unit == "month" then return time:shift(zero, time:nearest_step(example.round_day, round_day)) end
  return zero + round_day - example.round_day
end

--- The first row of a submission that has a horizon in some unit, and an end date.
---@param path string
---@param round influa.HubRound
---@param unit influa.StepUnit
---@return influa.HorizonExample?
local function example_in(path, round, unit)
  local table_cells = records.cells(files.read(path)) -- not as an input, since a run may replace its own file
  local header = table_cells:row(1)
  local own_tasks = list.filter(round.tasks, function(task) return tasks.counts_in(task, unit) end)
  for r = 2, table_cells:row_count() do
    local row, cells = table_cells:row(r), {}
    for position, column in ipairs(header) do
      cells[column] = row[position]
    end
    local end_day = tasks.day_of(cells[round.columns.end_date])
    local horizon = math.tointeger(tonumber(cells[round.columns.horizon]))
    local is_in_unit = list.find(own_tasks, function(task)
      local target = tasks.target_named(task, cells)
      return target and target.time.unit == unit
    end)
    if end_day and horizon and is_in_unit and round.day then
      return { round_day = round.day, horizon = horizon, end_day = end_day }
    end
  end
  return nil
end

--- The step of horizon 0, as most of the accepted submissions nearest to a round have it.
---@param hub influa.Hub
---@param round influa.HubRound
---@param time influa.Calendar
---@return integer?
local function zero_of_submissions(hub, round, time)
  if not hub.folder or not files.kind(hub.folder .. "/" .. hub:output_folder()) then return nil end
  local submissions, round_day = layout.submissions(hub.folder, hub), assert(round.day)
  ---@param file influa.SubmissionFile
  ---@return integer days
  local function distance(file) return math.abs((tasks.day_of(file.round) or 0) - round_day) end
  table.sort(submissions, function(a, b)
    if distance(a) == distance(b) then return a.path < b.path end
    return distance(a) < distance(b)
  end)
  local votes = {}
  for _, file in ipairs(submissions) do
    local its_round = hub:round(file.round)
    if its_round then
      local ok, example = errors.try(log.quietly, example_in, file.path, its_round, time.unit)
      if ok and example then table.insert(votes, zero_like(time, example, round_day)) end
    end
    if #votes == FILES_READ then break end
  end
  table.sort(votes)
  return votes[(#votes + 1) // 2]
end

--- The numbers or days in a column of some tasks, ascending.
---@param some_tasks influa.HubTask[]
---@param column string
---@return integer[]
local function listed_in(some_tasks, column)
  local found = {}
  for _, task in ipairs(some_tasks) do
    for _, cell in ipairs(task.values[column]) do
      list.extend(found, { tasks.day_of(cell) or math.tointeger(tonumber(cell)) })
    end
  end
  return list.sorted_unique(found)
end

--- The same from the hub's lists: the first end date goes with the first round and horizon, and the last with the last.
--- Hubs often list a date more or fewer, so unless both agree only the convention holds: a round is dated by the end
--- of the time step that is its horizon 0.
---@param round influa.HubRound
---@param time influa.Calendar
---@return integer?
local function zero_of_lists(round, time)
  local columns, day = round.columns, assert(round.day)
  if not columns.round then return nil end
  local in_unit = list.filter(round.tasks, function(task)
    return list.all(task.targets, function(target) return not target.is_step_ahead or target.time.unit == time.unit end)
  end)
  local rounds = listed_in(in_unit, columns.round)
  local ends = listed_in(in_unit, assert(columns.end_date))
  local counts = listed_in(in_unit, assert(columns.horizon))
  if #rounds == 0 or #ends == 0 or #counts == 0 then return nil end
  local by_first = zero_like(time, { round_day = rounds[1], horizon = counts[1], end_day = ends[1] }, day)
  local by_last =
    zero_like(time, { round_day = rounds[#rounds], horizon = counts[#counts], end_day = ends[#ends] }, day)
  if by_first == by_last then return by_first end
  if time:are_aligned(rounds[1], ends[1]) then return time:aligned(day) end
  return nil
end

--- The step that ends so many days after a round's date, or the month that holds that day. Such a number cannot serve
--- steps of different lengths, so of several it is for those whose horizon 0 is least obvious.
---@param round influa.HubRound
---@param target influa.HubTarget
---@param days? integer
---@return integer?
function horizons.stated_zero(round, target, days)
  if not days or not round.day then return nil end
  local meant = list.find(UNITS_BY_NEED, function(unit)
    return list.find(round.tasks, function(task) return tasks.counts_in(task, unit) end)
  end)
  return target.time.unit == meant and target.time:aligned(round.day + days) or nil
end

--- The step of horizon 0; nil if nothing in the hub shows it. A day or a month is by default that of the round's date.
---@param hub influa.Hub
---@param round influa.HubRound
---@param target influa.HubTarget
---@return integer?
function horizons.zero(hub, round, target)
  local time, columns = target.time, round.columns
  if not round.day or not columns.horizon then return nil end
  if hub.checks.end_dates == time.unit then return time:aligned(round.day) end
  local zero = horizons.stated_zero(round, target, hub.extras.horizon_zero)
  if columns.end_date then zero = zero or zero_of_submissions(hub, round, time) or zero_of_lists(round, time) end
  if time.unit == "week" then return zero end
  return zero or time:aligned(round.day)
end

--- One of the end dates that the hub lists for a target. A list that also serves shorter steps shows none.
---@param round influa.HubRound
---@param target influa.HubTarget
---@return integer?
function horizons.listed_step(round, target)
  local listed = tasks.values_for(round, target, round.columns.end_date)
  local shown = round.columns.horizon and steps.shown_by(listed)
  if shown and shown.unit == "day" and steps.are_shorter(shown, target.time) then return nil end
  return tasks.day_of(listed[1])
end

--- Any one of a target's time steps, and that of horizon 0 if it has horizons. It fails if nothing shows which.
---@param hub influa.Hub
---@param round influa.HubRound
---@param target influa.HubTarget
---@param panel influa.Panel its data
---@param stated? integer the days from the round's date to the end of horizon 0, as the user gives them
---@return integer some_step
---@return integer? zero
function horizons.steps_of(hub, round, target, panel, stated)
  local time, listed = target.time, horizons.listed_step(round, target)
  if listed and time:aligned(listed) ~= listed then
    errors.fail("bad_hub_config", "its months must all be dated by their first day, or all by their last")
  end
  if not round.columns.horizon then
    return listed or errors.fail("bad_hub_config", "the hub gives it neither horizons nor end dates"), nil
  end
  local day = round.day or errors.fail("bad_hub_config", "the round has no date to count its horizons from")
  local zero = horizons.stated_zero(round, target, stated) or horizons.zero(hub, round, target)
  if not zero and not listed and time:are_aligned(day, panel.first) then zero = day end
  if zero and (not listed or time:are_aligned(zero, listed)) then return zero, zero end
  local some_step = listed or panel.first
  local example = time:shift(some_step, time:steps_between(some_step, day))
  local template = "nothing shows which %s horizon 0 is; say how many days after %s it ends, as in --horizon-zero=%d "
    .. "for %s"
  return errors.fail("unknown_horizon_zero", template, time.unit, dates.text(day), example - day, dates.text(example))
end

return horizons
