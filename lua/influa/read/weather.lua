--- Makes weekly series for each place from the daily files of weather stations.
local Calendar = require "influa.time.calendar"
local Panel = require "influa.data.panel"
local fail = require("influa.base.errors").fail
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local read = require("influa.read").read
local tensor = require "influa.tensor"

local weather = {}

local NAMES = options.list(options.of_type("string"))
local RULES = options.declare("influa.weather.weekly", {
  stations = options.required(options.of_type("table")):means "Each place's station files: { place = { paths } }.",
  variables = options.required(NAMES):means "The columns to read.",
  like = options.required(options.any()):means "A weekly panel, whose weeks the result takes.",
  min_days = options.integer(4):means "The fewest days with a value that make a week.",
  fill_weeks = options.integer(3):means "How many earlier weeks are averaged to fill a missing week.",
})

--- Replaces each missing time step by the mean of the steps just before it, so never by anything later.
--- A gap at the very start stays.
---@param values influa.Tensor (time, ...)
---@param count integer
---@return influa.Tensor
function weather.fill_from_past(values, count)
  local filled = values:clone()
  local is_complete = values:flatten():sum(2):known() -- one missing value would make a step's sum missing
  for _, step in ipairs(is_complete:eq(0):nonzero():integers()) do
    if step > 1 then
      local recent = filled:slice(1, math.max(1, step - count), step - 1)
      local current = filled:select(1, step)
      current:assign(current:fill_missing(recent:known_mean(1)))
    end
  end
  return filled
end

--- A panel with the weeks of another.
---@param like influa.Panel
---@param fields table values, and the names of their locations or variables
---@return influa.Panel
local function on_weeks_of(like, fields)
  local same_weeks = { start = like:date(1), calendar = like.calendar, dated_by = like.dated_by }
  return Panel.new(list.merge(same_weeks, fields))
end

---@class influa.StationWeeks
---@field values influa.Tensor (weeks, variables)
---@field daily boolean whether any of them were made of days

--- One station's file, matched to the weeks that are wanted.
---@param path string
---@param template influa.Panel those weeks, with one placeholder variable
---@param settings table
---@return influa.StationWeeks
local function read_station(path, template, settings)
  local station = read(path, {
    value = settings.variables,
    aggregate = "mean",
    min_days = settings.min_days,
    calendar = template.calendar,
  })
  local joined = template:join(station).values:select(2, 1)
  return { values = joined:slice(2, 2), daily = assert(station.source).daily }
end

--- The mean of one place's stations.
---@param place string
---@param template influa.Panel
---@param settings table
---@return influa.StationWeeks
local function read_place(place, template, settings)
  local paths = NAMES.convert(settings.stations[place])
  if not paths or #paths == 0 then
    fail("bad_option", "weather.weekly: the stations of '%s' must be a list of files", place)
  end
  local filled, daily = {}, false
  for i, path in ipairs(paths) do
    local station = log.quietly(read_station, path, template, settings) -- gaps are expected here, and are filled
    filled[i] = weather.fill_from_past(station.values, settings.fill_weeks)
    if station.daily then daily = true end
  end
  return { values = tensor.stack(filled):known_mean(1), daily = daily }
end

--- Averages each station's days to weeks, fills its gaps from the past, and averages each place's stations.
---@param given table
---@return influa.Panel
function weather.weekly(given)
  local settings = options.check("weather.weekly", given, RULES)
  local like = Panel.check(settings.like, "weather.weekly")
  if like.time.unit ~= Calendar.WEEKLY.unit then
    fail("step_mismatch", "weather.weekly: needs weekly data, but 'like' is %s", like.time:adjective())
  end
  local places = list.keys(settings.stations)
  local template = on_weeks_of(like, { values = tensor.zeros { #like }, variables = "week" })
  local found = jobs.map(
    places,
    function(place) return read_place(place, template, settings) end,
    { label = "stations" }
  )
  local values = tensor.stack(list.pluck(found, "values"), 2)
  if not list.contains(list.pluck(found, "daily"), true) then
    options.warn_unused("weather.weekly", given, { min_days = "the stations' files are weekly, not daily" })
  end
  return on_weeks_of(like, { values = values, locations = places, variables = settings.variables })
end

--- Fahrenheit to kelvin.
---@param fahrenheit number|influa.Tensor
---@return number|influa.Tensor
function weather.kelvin(fahrenheit) return (fahrenheit + 459.67) / 1.8 end

--- The absolute humidity, in g/m3, of air at its dew point (by the Magnus formula).
---@param kelvin influa.Tensor
---@return influa.Tensor
function weather.absolute_humidity(kelvin)
  local celsius = kelvin - 273.15
  local pressure_ratio = (17.62 * celsius / (kelvin - 30.03)):exp() -- the vapour pressure, over its 6.112 hPa at 0 C
  return 216.7 * 6.112 * pressure_ratio / kelvin
end

return weather
