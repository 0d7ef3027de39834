--- Dates a table that has no times, from the option `start`: each series' rows are consecutive time steps.
local Calendar = require "influa.time.calendar"
local by = require "influa.read.columns.by"
local contents = require "influa.read.columns.contents"
local dates = require "influa.time.dates"
local fail = require("influa.base.errors").fail
local keys = require "influa.read.columns.keys"
local list = require "influa.base.list"
local numbers = require "influa.read.values.numbers"
local tensor = require "influa.tensor"
local timestamps = require "influa.read.time.timestamps"

local KEY_CLASSES = { place = true, subgroup = true, indicator = true }

--- Whether a column tells series apart: it repeats places or strata, or other text that fills equally many rows.
---@param sheet influa.Sheet
---@param column integer
---@return boolean
local function is_key(sheet, column)
  local class = contents.class(sheet, column)
  local codes, texts = sheet:factor(column)
  if 2 * #texts > #codes or list.find(texts, timestamps.parse) then return false end
  if numbers.kind(sheet, column) == "numbers" then return class == "place" end
  if KEY_CLASSES[class] then return true end
  if class ~= "text" or list.find(texts, timestamps.month) then return false end
  local rows_per_text = tensor.ones({ #codes }):scatter(1, codes, #texts)
  return rows_per_text:min():item() == rows_per_text:max():item()
end

--- Each row's position among the rows of its series.
---@param sheet influa.Sheet
---@param settings influa.ReadSettings
---@return influa.Tensor
local function positions_in_series(sheet, settings)
  local stated = sheet:all_named(list.concat({ settings.location }, settings.sum_over or {}))
  list.extend(stated, by.columns(by.named(sheet, settings.by or {})))
  local found = list.filter(sheet:columns(), function(column) return is_key(sheet, column) end)
  local counts, positions = {}, {}
  for row, series in ipairs(keys.with(sheet, sheet.rows * 0, list.concat(stated, found)).codes:integers()) do
    counts[series] = (counts[series] or 0) + 1
    positions[row] = counts[series]
  end
  return tensor.new(positions)
end

---@param sheet influa.Sheet
---@param settings influa.ReadSettings
---@return influa.Spacing
local function count_rows(sheet, settings)
  local is_month = tostring(settings.start):find("^%d%d%d%d%-%d%d$")
  local time = Calendar.new { unit = settings.step or (is_month and "month" or "week"), system = settings.calendar }
  local first_day, last_day = time:span(assert(settings.start))
  local first = time:aligned(first_day)
  if time.unit == "week" then
    if last_day - first_day >= time:days_per_step() then
      fail("bad_date", "--start needs a date or a week for weekly rows, not '%s'", settings.start)
    end
    first = last_day
  end
  local positions = positions_in_series(sheet, settings)
  local count = math.floor(positions:max():item())
  if time:shift(first, count - 1) >= dates.first_of(10000, 1) then
    fail("over_limit", "%s from %s would end after the year 9999", time:count(count), settings.start)
  end
  local days = time:shift(first, tensor.range(0, count - 1))
  return { unit = time.unit, days = days:take(1, positions), distinct = days:integers() }
end

return count_rows
