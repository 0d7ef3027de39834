--- Daily station files to weekly series for each place.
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
local RULES = {
  stations = options.required(options.of_type("table")),
  variables = options.required(NAMES),
  like = options.required(options.any()),
  min_days = options.integer(4),
  fill_weeks = options.integer(3),
}

--- Replaces each missing week by the mean of the weeks just before it, so never by anything later.
--- A gap at the very start stays.
---@param values influa.Tensor (weeks, ...)
---@param count integer
---@return influa.Tensor
function weather.fill_from_past(values, count)
  local filled = values:clone()
  local is_complete = values:flatten():sum(2):known() -- one missing value would make a week's sum missing
  for _, week in ipairs(is_complete:eq(0):nonzero():integers()) do
    if week > 1 then
      local recent = filled:slice(1, math.max(1, week - count), week - 1)
      local current = filled:select(1, week)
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
---@param blank influa.Panel those weeks, with one variable that only holds their place
---@param settings table
---@return influa.StationWeeks
local function read_station(path, blank, settings)
  local station = read(path, {
    value = settings.variables,
    aggregate = "mean",
    min_days = settings.min_days,
    calendar = blank.calendar,
  })
  local with_blank = blank:join(station).values:select(2, 1)
  return { values = with_blank:slice(2, 2), daily = assert(station.source).daily }
end

--- The mean of one place's stations.
---@param place string
---@param blank influa.Panel
---@param settings table
---@return influa.StationWeeks
local function read_place(place, blank, settings)
  local paths = NAMES.convert(settings.stations[place])
  if not paths or #paths == 0 then fail("weather.weekly: the stations of '%s' must be a list of files", place) end
  local filled, daily = {}, false
  for i, path in ipairs(paths) do
    local station = log.quietly(read_station, path, blank, settings) -- gaps are expected here, and are filled
    filled[i] = weather.fill_from_past(station.values, settings.fill_weeks)
    if station.daily then daily = true end
  end
  return { values = tensor.stack(filled):known_mean(1), daily = daily }
end

--- Averages each station's days to weeks, fills its gaps from the past, and averages each place's stations.
--- Options: stations = { place = { paths } }; variables (columns); like (a panel, whose weeks the result takes);
--- min_days (fewer make a week missing); fill_weeks.
---@param given table
---@return influa.Panel
function weather.weekly(given)
  local settings = options.check("weather.weekly", given, RULES)
  local like = Panel.check(settings.like, "weather.weekly")
  local places = list.keys(settings.stations)
  local blank = on_weeks_of(like, { values = tensor.zeros { #like }, variables = "week" })
  local found = jobs.map(places, function(place) return read_place(place, blank, settings) end, { label = "stations" })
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
