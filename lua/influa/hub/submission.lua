--- Makes the hub's submission for a reference date, from what had been released by then.
local Model = require "influa.model"
local Panel = require "influa.data.panel"
local correct_revisions = require "influa.data.revisions"
local csv = require "influa.base.csv"
local errors = require "influa.base.errors"
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local origins = require "influa.model.origins"
local places = require "influa.hub.places"
local rules = require "influa.hub.rules"
local targets = require "influa.hub.targets"
local text = require "influa.base.text"
local unused = require "influa.hub.unused"
local weeks = require "influa.data.weeks"

require "influa.models" -- offers the built-in ones

local submission = {}

submission.TARGETS = { "admissions", "samples", "rate-change", "peak", "ed-visits" }

---@class influa.HubSettings
---@field data influa.Panel admissions
---@field reference_date string
---@field model influa.Model
---@field targets string[]
---@field ed_visits? influa.Panel
---@field populations? table<string, number>
---@field seed integer

--- The settings, and what follows from them for this reference date.
---@class influa.HubWeek: influa.HubSettings
---@field day integer the reference date
---@field known influa.Panel the admissions that had been released
---@field delay integer how many weeks early they end

--- The rows of the targets that share one fit, and its forecast if that is of the coming weeks' admissions.
---@alias influa.HubPart fun(week: influa.HubWeek): influa.HubRow[], influa.Forecast?

local RULES = {
  data = options.required(options.any()),
  reference_date = options.required(options.of_type("string")),
  model = Model.rule("auto"),
  targets = options.list(options.choice(nil, submission.TARGETS), submission.TARGETS),
  ed_visits = options.any(),
  populations = options.of_type("table"),
  seed = options.integer(1, 0),
}
local MOST_DELAY = 4

--- What a round may see: the weeks before its reference date, as released by its deadline.
---@param panel influa.Panel
---@param day integer the reference date
---@return influa.Origin
function submission.origin(panel, day)
  return {
    name = weeks.date(day),
    position = panel:position(weeks.label(day - 7)),
    released_by = weeks.date(day - rules.DAYS_BEFORE),
  }
end

--- What was known, and how many weeks it ends before the week that it should reach.
---@param panel influa.Panel
---@param day integer
---@return influa.Panel
---@return integer delay
local function known_at(panel, day)
  local known = origins.known_at(panel, submission.origin(panel, day))
  local newest, due = weeks.week_end(known:day(#known)), day - 7
  local delay = (due - newest) // 7
  if delay > MOST_DELAY then
    errors.fail("the data end on %s, too long before the reference date %s", known:date(), weeks.date(day))
  end
  if delay > 0 then
    local template = "for %s the newest week is %s, not %s, so the forecast reaches %s further"
    log.warn(template, weeks.date(day), known:date(), weeks.date(due), text.count(delay, "week"))
  end
  return known, delay
end

---@param model influa.Model
---@param known influa.Panel
---@param horizon integer
---@param seed integer
---@return influa.Forecast
local function forecast_of(model, known, horizon, seed)
  local run = { horizon = horizon, horizons = list.range(1, horizon), seed = seed, quantiles = true }
  local fitted = model:for_run(run):fit(known)
  return fitted:predict(known)
end

--- The hub's horizons, counted from the last week of data that end `delay` weeks early.
---@param delay integer
---@return integer[]
local function horizons_after(delay) return list.range(delay + 1, delay + #rules.HORIZONS) end

---@param week influa.HubWeek
---@param forecast influa.Forecast
---@return influa.HubForecast
local function for_targets(week, forecast)
  return {
    forecast = forecast,
    day = week.day,
    populations = week.populations or {},
    seed = week.seed,
    round_outwards = week.model.name == "baseline",
  }
end

--- Each place's admissions in the week before the reference date. When that week is late, they are a forecast.
---@param week influa.HubWeek
---@param forecast influa.Forecast from the last week that is known
---@return influa.Tensor
local function newest_admissions(week, forecast)
  if week.delay > 0 then return forecast.values[1]:select(2, week.delay) end
  return correct_revisions(week.known):last_values()
end

---@param week influa.HubWeek
---@param target string
---@return boolean
local function wants(week, target) return list.contains(week.targets, target) end

--- Quantiles, samples and rate change. The hub takes samples only together with quantiles.
---@param week influa.HubWeek
---@return influa.HubRow[]
---@return influa.Forecast
local function admissions_part(week)
  local whole = forecast_of(week.model, week.known, week.delay + #rules.HORIZONS, week.seed)
  local hub = for_targets(week, whole:at_horizons(horizons_after(week.delay)))
  local rows = {}
  if wants(week, "admissions") or wants(week, "samples") then list.extend(rows, targets.admissions(hub)) end
  if wants(week, "samples") then list.extend(rows, targets.samples(hub)) end
  if wants(week, "rate-change") then list.extend(rows, targets.rate_change(hub, newest_admissions(week, whole))) end
  return rows, hub.forecast
end

---@param week influa.HubWeek
---@return influa.HubRow[]
local function peak_part(week)
  local model, known = week.model, week.known
  -- There are too few past seasons to calibrate a forecast that reaches this far by refitting.
  local calibrates_by_refits = model:has_own_quantiles() and not model:definition().own_calibration
  if calibrates_by_refits then model = model:with { calibrate = false } end
  local season_end = known:position(weeks.date(rules.last_peak_week(week.day)))
  local forecast = forecast_of(model, known, math.max(1, season_end - #known), week.seed)
  return targets.peak(for_targets(week, forecast), correct_revisions(known))
end

---@param week influa.HubWeek
---@return influa.HubRow[]
local function visits_part(week)
  local all_visits = places.with_codes(Panel.check(week.ed_visits, "ed_visits"))
  local visits, delay = known_at(all_visits, week.day)
  local _, highest = visits:bounds()
  if highest:max():item() > 1 then errors.fail("emergency visits must be shares between 0 and 1, not percentages") end
  local model = week.model
  if model.options.borrow == "auto" then model = model:with { borrow = "ilinet" } end
  local whole = forecast_of(model, visits, delay + #rules.HORIZONS, week.seed)
  return targets.visits(for_targets(week, whole:at_horizons(horizons_after(delay))))
end

---@param week influa.HubWeek
---@return influa.HubPart[]
local function parts_of(week)
  local parts = {}
  if wants(week, "admissions") or wants(week, "samples") or wants(week, "rate-change") then
    table.insert(parts, admissions_part)
  end
  if wants(week, "peak") then table.insert(parts, peak_part) end
  if wants(week, "ed-visits") and week.ed_visits then table.insert(parts, visits_part) end
  return parts
end

---@param settings influa.HubSettings
---@return influa.HubWeek
local function week_of(settings)
  local week = list.merge(settings)
  week.day = rules.reference_day(settings.reference_date)
  week.known, week.delay = known_at(settings.data, week.day)
  local model = settings.model
  if model.name == "baseline" then
    local official = rules.baseline_options(week.day)
    week.model = model:with(list.merge(official, model.given))
  end
  return week
end

--- The rows as lines of CSV, in the order of `rules.COLUMNS`.
---@param rows influa.HubRow[]
---@param day integer
---@return string
local function csv_lines(rows, day)
  local date = weeks.date(day)
  local lines = {}
  for i, row in ipairs(rows) do
    local end_date = row.horizon and weeks.date(day + 7 * row.horizon) or "NA"
    local cells = { date, row.target, row.horizon or "NA", end_date, row.location, row.output_type, row.id, row.value }
    lines[i] = csv.line(cells, #rules.COLUMNS)
  end
  return table.concat(lines)
end

--- The text of a submission, and the forecast of admissions behind it. Options: data (admissions), reference_date,
--- model, targets, ed_visits (a panel), populations, seed.
---@param given table
---@return { csv: string, forecast: influa.Forecast? }
function submission.make(given)
  local settings = options.check("hub.forecast", given, RULES)
  settings.data = places.with_codes(Panel.check(settings.data, "hub.forecast"))
  local week = week_of(settings)
  unused.warn(given, settings)

  ---@param part influa.HubPart
  ---@return { lines: string, forecast: influa.Forecast? }
  local function make_part(part)
    local rows, forecast = part(week)
    return { lines = csv_lines(rows, week.day), forecast = forecast }
  end

  local made = jobs.map(parts_of(week), make_part, { label = "targets" })
  local lines = table.concat(list.pluck(made, "lines"))
  if lines == "" then errors.fail("there is nothing to submit for these targets") end
  local header = csv.line(rules.COLUMNS, #rules.COLUMNS)
  return { csv = header .. lines, forecast = made[1].forecast } -- admissions come first, if at all
end

return submission
