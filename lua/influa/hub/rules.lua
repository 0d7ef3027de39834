--- What the FluSight hub asks for.
local Forecast = require "influa.data.forecast"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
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
  ---@type number[] change per 100,000, by horizon
  STABLE_BELOW = { 0.3, 0.5, 0.7, 1 },
  ---@type number[]
  LARGE_FROM = { 1.7, 3, 4, 5 },
  STABLE_COUNT = 10,
  WHOLE_NUMBERS_FROM = "2025-09-01", -- earlier seasons' submissions have fractions of admissions
  DAYS_BEFORE = 2, -- a forecast may use releases up to this long before its reference date
}

local FIRST_PEAK_WEEK, PEAK_WEEKS = 47, 27
local SEPTEMBER = 9

--- A reference date's day.
---@param date string
---@return integer
function rules.reference_day(date)
  local day = weeks.parse(date)
  if weeks.weekday(day) ~= "Saturday" then
    local next_saturday = weeks.date(weeks.week_end(day))
    fail("a reference date is a Saturday, but %s is a %s; the next is %s", date, weeks.weekday(day), next_saturday)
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
  local starting_year = month >= SEPTEMBER and year or year - 1
  local first = weeks.last_day(starting_year, FIRST_PEAK_WEEK)
  return list.range(first, first + (PEAK_WEEKS - 1) * 7, 7)
end

--- The last of those Saturdays.
---@param day integer
---@return integer
function rules.last_peak_week(day) return rules.peak_weeks(day)[PEAK_WEEKS] end

--- The options that make `baseline` the official one at a reference date.
---@param day integer
---@return table
function rules.baseline_options(day)
  local since = day < weeks.parse("2024-09-01") and "2021-12-04" or "2022-08-06"
  return { since = since, pause = { "2024-05-04", "2024-11-02" } } -- when reporting was voluntary
end

return rules
