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

local RULES = {
  stations = options.required(options.of_type("table")),
  variables = options.required(options.list(options.of_type("string"))),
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
  for _, week in ipairs(values:flatten():sum(2):known():eq(0):nonzero():integers()) do
    if week > 1 then
      filled:select(1, week):assign(filled:select(1,
        week):fill_missing(filled:slice(1, math.max(1, week - count), week - 1):known_mean(1)))
    end
  end
  return filled
end

--- Averages each station's days to weeks, fills its gaps from the past, and averages each place's stations.
--- Options: stations = { place = { paths } }; variables (columns); like (a panel, whose weeks the result takes);
--- min_days (fewer make a week missing); fill_weeks.
---@param given table
---@return influa.Panel
function weather.weekly(given)
  local settings = options.check("weather.weekly", given, RULES)
  local like, places = Panel.check(settings.like, "weather.weekly"), list.keys(settings.stations)
  local grid = Panel.new {
    values = tensor.zeros { #like }, start = like:date(1), calendar = like.calendar, dated_by = like.dated_by,
    variables = "week",
  }
  local values = jobs.map(places, function(place)
    local paths = options.list(options.of_type("string")).convert(settings.stations[place])
    if not paths or #paths == 0 then fail("weather.weekly: the stations of '%s' must be a list of files", place) end
    return tensor.stack(list.map(paths, function(path)
      local joined = log.collect(function() -- gaps are expected here, and are filled
        return grid:join(read(path, {
          value = settings.variables, aggregate = "mean", min_days = settings.min_days, calendar = like.calendar,
        }))
      end)
      return weather.fill_from_past(joined.values:select(2, 1):slice(2, 2), settings.fill_weeks)
    end)):known_mean(1)
  end, { label = "stations" })
  return Panel.new {
    values = tensor.stack(values, 2), start = like:date(1), calendar = like.calendar, locations = places,
    variables = settings.variables, dated_by = like.dated_by,
  }
end

--- Fahrenheit to kelvin.
---@param fahrenheit number|influa.Tensor
---@return number|influa.Tensor
function weather.kelvin(fahrenheit) return (fahrenheit + 459.67) / 1.8 end

--- The absolute humidity, in g/m3, of air at its dew point (by the Magnus formula).
---@param kelvin influa.Tensor
---@return influa.Tensor
function weather.absolute_humidity(kelvin)
  return 216.7 * 6.112 * (17.62 * (kelvin - 273.15) / (kelvin - 30.03)):exp() / kelvin
end

return weather
