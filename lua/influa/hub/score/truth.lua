--- The observed value for each kind of target: from the series, or else from the hub's oracle output.
local alignment = require "influa.hub.data.alignment"
local bins = require "influa.hub.bins"
local clone = require "influa.hub.data.clone"
local dates = require "influa.time.dates"
local errors = require "influa.base.errors"
local horizons = require "influa.hub.horizons"
local list = require "influa.base.list"
local log = require "influa.base.log"
local numbers = require "influa.base.numbers"
local oracle = require "influa.hub.score.oracle"
local places = require "influa.hub.places"
local targets = require "influa.hub.targets"
local tasks = require "influa.hub.config.tasks"
local tensor = require "influa.tensor"

---@class influa.HubTruth
---@field hub influa.Hub
---@field series influa.HubSeries[] under the hub's codes, and dated as its time steps are
---@field place_positions table<string, integer?>[] for each series, the position of each place in its panel
---@field populations table<string, number>
---@field oracle? fun(entry: influa.HubEntry): number|string[]|nil
---@field zeros table<string, integer|false|nil> the step of horizon 0, by round and unit; false if it is unknown
---@field horizon_zero? integer as the user gives it
local Truth = {}
Truth.__index = Truth

---@param round influa.HubRound
---@param target influa.HubTarget
---@return string
local function zero_key(round, target) return round.id .. " " .. target.time.unit end

--- A series under the hub's codes and dates. In a round without end dates, horizon 0 is decided as for a forecast.
---@param truth influa.HubTruth
---@param rounds influa.HubRound[]
---@param series influa.HubSeries
---@return influa.HubSeries
local function aligned(truth, rounds, series)
  local hub = truth.hub
  local codes = {}
  local some_step, time ---@type integer?, influa.Calendar?
  for _, round in ipairs(rounds) do
    local target = list.find(tasks.targets(round), function(other) return other.id == series.target end)
    if target then
      codes = list.distinct(list.extend(codes, tasks.values_for(round, target, round.columns.place)))
      local step = horizons.listed_step(round, target)
      if round.day and round.columns.horizon and (truth.horizon_zero or not step) then
        step = horizons.steps_of(hub, round, target, series.panel, truth.horizon_zero)
        truth.zeros[zero_key(round, target)] = step
      end
      some_step = some_step or step
      time = target.time
    end
  end
  local panel = alignment.with_codes(hub, codes, series.panel:without_releases())
  local shift = some_step and alignment.shift(panel, some_step) or 0
  return list.merge(series, { panel = panel:with { first = panel.first + shift, dated_by = time and time.dated_by } })
end

---@param hub influa.Hub
---@param rounds influa.HubRound[]
---@param series influa.HubSeries[]
---@param settings { populations: table<string, number>?, horizon_zero: integer? }
---@return influa.HubTruth
function Truth.new(hub, rounds, series, settings)
  local path = clone.standard_table(hub, "oracle-output")
  local truth = setmetatable({
    hub = hub,
    populations = settings.populations or places.populations_of(hub, rounds[#rounds]) or {},
    oracle = path and oracle(path, rounds[#rounds].columns),
    zeros = {},
    horizon_zero = settings.horizon_zero,
  }, Truth)
  truth.series = list.map(series, function(one) return aligned(truth, rounds, one) end)
  truth.place_positions = list.map(truth.series, function(one) return list.positions(one.panel.locations) end)
  return truth
end

--- The day that dates a forecast's target step. If horizon 0 is stated, the horizon overrules the written end date.
---@param round influa.HubRound
---@param entry influa.HubEntry
---@return integer?
function Truth:day(round, entry)
  local horizon = math.tointeger(tonumber(entry.cells[round.columns.horizon]))
  local written = tasks.day_of(entry.cells[round.columns.end_date])
  local stated = horizons.stated_zero(round, entry.target, self.horizon_zero or self.hub.extras.horizon_zero)
  if not horizon or not round.day or (written and not stated) then return written end
  local key = zero_key(round, entry.target)
  if self.zeros[key] == nil then
    self.zeros[key] = log.quietly(horizons.zero, self.hub, round, entry.target) or false
  end
  local zero = self.zeros[key]
  return zero and entry.target.time:shift(zero, horizon) or nil
end

--- The position of the series that a forecast is of.
---@param target_id string
---@param cells table<string, string>
---@return integer?
function Truth:series_for(target_id, cells)
  for position, series in ipairs(self.series) do
    local fits = list.all(
      list.keys(series.cells),
      function(column) return cells[column] == series.cells[column] or cells[column] == "NA" end
    )
    if series.target == target_id and fits then return position end
  end
  return nil
end

--- The size of the peak, or the dates on which it was reached; nil until the season's last value is known.
---@param value_on fun(day: integer): number
---@param season integer[]
---@param kind influa.TargetKind
---@return number|string[]|nil
local function peak_of(value_on, season, kind)
  local values = tensor.new(list.map(season, value_on))
  if #season == 0 or not numbers.is_known(values[-1]) then return nil end
  local highest = values:fill_missing(-math.huge):max():item()
  if kind == "peak size" then return highest end
  return list.map(values:eq(highest):nonzero():integers(), function(step) return dates.text(season[step]) end)
end

--- The category of the change from the time step before horizon 0.
---@param truth influa.HubTruth
---@param round influa.HubRound
---@param entry influa.HubEntry
---@param value_on fun(day: integer): number
---@return string[]?
local function change_of(truth, round, entry, value_on)
  local day = truth:day(round, entry)
  local horizon = math.tointeger(tonumber(entry.cells[round.columns.horizon]))
  local code = entry.cells[round.columns.place]
  local population = code and truth.populations[code]
  if not next(truth.populations) and not truth.oracle then
    errors.fail("missing_option", "a change in the rate per person needs populations, which --locations gives")
  end
  if not day or not horizon or not population then return nil end
  local change = tensor.new { value_on(day) - value_on(entry.target.time:shift(day, -(horizon + 1))) }
  if not change:known():any() then return nil end
  local category = targets.categories(change, population, horizon, truth.hub:extras_of(entry.target))
  if not category then return nil end
  return { entry.output.ids[category:integers()[1]] }
end

---@param truth influa.HubTruth
---@param round influa.HubRound
---@param entry influa.HubEntry
---@return number|string[]|nil
local function from_series(truth, round, entry)
  local meaning = targets.meaning(truth.hub, round, entry.target)
  local position = meaning.series and truth:series_for(meaning.series.id, entry.cells)
  if not position then return nil end
  local panel = truth.series[position].panel
  local code = entry.cells[round.columns.place]
  local place = 1 ---@type integer?
  if code then place = truth.place_positions[position][code] end
  if not place then return nil end

  ---@param day integer
  ---@return number
  local function value_on(day)
    local step = panel.time:nearest_step(panel.first, day) + 1
    if step < 1 or step > #panel then return numbers.NAN end
    return panel.values:get(step, place, 1)
  end

  if meaning.kind == "change" then return change_of(truth, round, entry, value_on) end
  if meaning.kind == "peak size" then
    return peak_of(value_on, targets.season(truth.hub, round, assert(meaning.series).time) or {}, "peak size")
  end
  if meaning.kind == "peak week" then
    local season = {}
    for _, id in ipairs(list.keys(entry.values)) do
      local day = tasks.day_of(id)
      if day then table.insert(season, day) end
    end
    return peak_of(value_on, season, "peak week")
  end
  local day = truth:day(round, entry)
  if not day then return nil end
  local value = value_on(day)
  if not numbers.is_known(value) then return nil end
  return value
end

--- The bin that a value falls in, as a forecast's paths are binned. Nil if the categories are not bins.
---@param truth influa.HubTruth
---@param entry influa.HubEntry
---@param value number
---@return string[]?
local function bin_of(truth, entry, value)
  local is_whole = entry.target.type == "discrete" or truth.hub:extras_of(entry.target).whole_numbers
  if is_whole then value = numbers.round(value) end
  local bin = bins.holding(entry.output.ids, value)
  return bin and { bin }
end

--- A number, or for categories those that occurred. Nil if it is not known yet.
---@param round influa.HubRound
---@param entry influa.HubEntry
---@return number|string[]|nil
function Truth:of(round, entry)
  local observed = from_series(self, round, entry)
  if entry.output.type == "pmf" and type(observed) == "number" then observed = bin_of(self, entry, observed) end
  return observed or (self.oracle and self.oracle(entry))
end

return Truth
