--- What the FluSight hub asks for.
local Forecast = require "influa.data.forecast"
local fail = require("influa.base.errors").fail
local files = require "influa.base.files"
local datasets = require "influa.read.datasets"

local geography = require "influa.data.geography"
local list = require "influa.base.list"
local records = require "influa.read.records"
local weeks = require "influa.data.weeks"

local rules = {
  COLUMNS = {
    "reference_date", "target", "horizon", "target_end_date", "location", "output_type", "output_type_id", "value",
  },
  LEVELS = Forecast.LEVELS,
  HORIZONS = { 0, 1, 2, 3 }, -- 0 is the reference date's own week, one step after the newest data
  SAMPLES = 100,
  ADMISSIONS = "wk inc flu hosp",
  VISITS = "wk inc flu prop ed visits",
  RATE_CHANGE = "wk flu hosp rate change",
  PEAK_SIZE = "peak inc flu hosp",
  PEAK_WEEK = "peak week inc flu hosp",
  CATEGORIES = { "large_decrease", "decrease", "stable", "increase", "large_increase" },
  STABLE_BELOW = { 0.3, 0.5, 0.7, 1 }, -- change per 100,000, by horizon
  LARGE_FROM = { 1.7, 3, 4, 5 },
  STABLE_COUNT = 10,
  DAYS_BEFORE = 2, -- a forecast may use releases up to this long before its reference date
}

local NATION = list.positions { "us", "national", "united states" }

--- A reference date's day.
---@param date string
---@return integer
function rules.reference_day(date)
  local day = weeks.parse(date)
  if weeks.weekday(day) ~= "Saturday" then
    fail("a reference date is a Saturday, but %s is a %s; the next is %s", date, weeks.weekday(day),
      weeks.date(weeks.week_end(day)))
  end
  return day
end

--- Whether a name is TEAM-MODEL.
---@param name string
---@return boolean
function rules.is_name(name) return name:find("^[%w_+]+%-[%w_+]+$") ~= nil end

--- The Saturdays among which a season's peak is sought: 27 from MMWR week 47.
---@param day integer any in the season, which starts in September
---@return integer[]
function rules.peak_weeks(day)
  local year, month = weeks.civil(day)
  local first = weeks.last_day(month >= 9 and year or year - 1, 47)
  return list.range(first, first + 26 * 7, 7)
end

--- The hub's code for a place: "US" or two digits. A spreadsheet's "1" for "01", or a state's name, will do.
---@param location string
---@return string?
function rules.location_code(location)
  local state = geography.state(location:find("^%d$") and "0" .. location or location)
  return NATION[location:lower()] and "US" or state and state.abbreviation ~= "VI" and state.fips
    or nil
end

--- Populations by location code, from the hub's locations.csv: the one named, or one beside the data, or the flusight
--- data set's. Nil when there is none.
---@param path? string
---@param beside? string another file
---@return table<string, number>?
function rules.populations(path, beside)
  local near = beside and (beside:match("^(.*/)") or "") .. "locations.csv"

  path = path or near and files.kind(near) and near or datasets.find("flusight-live", "locations.csv")
    or datasets.find("flusight", "locations.csv")
  if not path then return nil end
  local populations = {}
  for _, row in ipairs((records(path, { "location", "population" }))) do
    populations[rules.location_code(row.location) or row.location] = tonumber(row.population)
  end
  return populations
end

--- The options that make `baseline` the official one at a reference date.
---@param day integer
---@return table
function rules.baseline_options(day)
  local since = day < weeks.parse("2024-09-01") and "2021-12-04" or "2022-08-06"
  return { since = since, pause = { "2024-05-04", "2024-11-02" } } -- when reporting was voluntary
end

return rules
