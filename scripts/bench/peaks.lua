--- The coverage of a model's 90% intervals for the size and week of a season's peak, in FluSight's rounds from
--- November to February.
---   influa run scripts/bench/peaks.lua admissions-versions.csv 2023 2024
local arguments = require "influa.cli.arguments"
local choosing = require "influa.cli.choosing"
local influa = require "influa"
local log = require "influa.base.log"

local list, tensor, weeks = influa.list, influa.tensor, influa.weeks

local PEAK_SIZE, PEAK_WEEK = "peak inc flu hosp", "peak week inc flu hosp"
local AS_NUMBER = { [true] = 1, [false] = 0 }

local parser = arguments.parser("run peaks.lua", "Checks the intervals of a model's peak forecasts.")
parser:argument("file", "FluSight's versioned admissions.")
parser:argument("years", "The years in which the seasons start."):args("+"):convert(influa.options.integer().from_text)
choosing.add_options(parser, "--models", "Models by name.", "auto")
local options = arguments.parse(parser, arg)
local data = log.quietly(influa.read, options.file)

--- A place's observed peak.
---@param location string
---@param season string[] the dates of the season's weeks, in order
---@return { size: number, date: string }
local function observed_peak(location, season)
  local final = data:slice(season[1], season[#season])
  local week = final:series(location):argmax():integers()[1]
  return { size = final:series(location)[week], date = final:date(week) }
end

--- A submission's numbers, by location and target, then by level or date.
---@param csv string
---@return table<string, table<string, table<string, number>>>
local function values_in(csv)
  local path = os.tmpname()
  influa.write_file(path, csv)
  local rows, values = influa.read_rows(path), {}
  os.remove(path)
  for _, row in ipairs(rows) do
    values[row.location] = values[row.location] or { [PEAK_SIZE] = {}, [PEAK_WEEK] = {} }
    values[row.location][row.target][row.output_type_id] = tonumber(row.value)
  end
  return values
end

--- Whether a date lies from the 5th to the 95th percentile of a distribution over dates.
---@param probabilities table<string, number>
---@param truth string
---@return boolean
local function covers_week(probabilities, truth)
  local earlier, later = 0.0, 0.0
  for date, probability in pairs(probabilities) do
    if date < truth then earlier = earlier + probability end
    if date > truth then later = later + probability end
  end
  return earlier < 0.95 and later < 0.95
end

--- For each place, 1 if its interval covers the size, and the same for the week.
---@param model influa.Model
---@param day integer
---@return influa.Tensor (places, 2)
local function check_round(model, day)
  local round = { data = data, reference_date = weeks.date(day), model = model, targets = "peak" }
  local forecasts = values_in(log.quietly(influa.hub.forecast, round).csv)
  return tensor.new(list.map(list.keys(forecasts), function(location)
    local sizes, week_probabilities = forecasts[location][PEAK_SIZE], forecasts[location][PEAK_WEEK]
    local peak = observed_peak(location, list.keys(week_probabilities))
    local is_size_covered = sizes["0.05"] <= peak.size and peak.size <= sizes["0.95"]
    local is_week_covered = covers_week(week_probabilities, peak.date)
    return { AS_NUMBER[is_size_covered], AS_NUMBER[is_week_covered] }
  end))
end

--- The Saturdays from November to February whose previous week had been released.
---@param year integer
---@return integer[]
local function reference_days(year)
  local days = list.range(weeks.parse(year .. "-11-01"), weeks.parse(year + 1 .. "-03-01") - 1)
  return list.filter(days, function(day)
    if weeks.weekday(day) ~= "Saturday" then return false end
    local known = data:as_of(weeks.date(day - 2))
    return known:day(#known + 1) == day
  end)
end

local rows = {}
for _, model in ipairs(choosing.models(options)) do
  for _, year in ipairs(options.years) do
    local rounds = influa.jobs.map(reference_days(year), function(day) return check_round(model, day) end)
    local coverage = tensor.concat(rounds, 1):mean(1)
    table.insert(rows, { model = model.name, season = year, rounds = #rounds, size = coverage[1], week = coverage[2] })
  end
end
print(influa.rows({ "model", "season" }, { "rounds", "size", "week" }, rows))
