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
local rules = require "influa.hub.rules"
local targets = require "influa.hub.targets"
local text = require "influa.base.text"
local weeks = require "influa.data.weeks"

require "influa.models" -- offers the built-in ones

local submission = {}

submission.TARGETS = { "admissions", "samples", "rate-change", "peak", "ed-visits" }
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

--- The panel under the hub's location codes, without other places.
---@param panel influa.Panel
---@return influa.Panel
function submission.with_codes(panel)
  local kept = list.filter(panel.locations, rules.location_code)
  if #kept == 0 then errors.fail("none of the places (%s) is a US state or US", text.listing(panel.locations)) end
  if #kept < #panel.locations then
    log.warn("left out, because the hub has no such places: %s",
      text.listing(list.filter(panel.locations, function(name) return not rules.location_code(name) end)))
  end
  return panel:select({ locations = kept }):with { locations = list.map(kept, rules.location_code) }
end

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
  local delay = (day - 7 - weeks.week_end(known:day(#known))) // 7
  if delay > MOST_DELAY then
    errors.fail("the data end on %s, too long before the reference date %s", known:date(), weeks.date(day))
  end
  if delay > 0 then
    log.warn("for %s the newest week is %s, not %s, so the forecast reaches %s further", weeks.date(day), known:date(),
      weeks.date(day - 7), text.count(delay, "week"))
  end
  return known, delay
end

---@param model influa.Model
---@param known influa.Panel
---@param horizon integer
---@param seed integer
---@return influa.Forecast
local function forecast_of(model, known, horizon, seed)
  return model:for_run({ horizon = horizon, horizons = list.range(1, horizon), seed = seed,
    quantiles = true }):fit(known):predict(known)
end

--- What to forecast for each of the wanted targets. Each part gives its rows.
---@param settings table
---@param day integer
---@return function[]
local function parts_of(settings, day)
  local wanted, model, parts = list.positions(settings.targets), settings.model, {}
  if model.name == "baseline" then model = model:with(list.merge(rules.baseline_options(day), model.given)) end
  local hub = {
    day = day, populations = settings.populations or {}, seed = settings.seed,
    round_outwards = model.name == "baseline",
  }
  local known, delay = known_at(settings.data, day)
  if wanted["rate-change"] and not settings.populations then
    log.warn("rate change is left out: it needs the hub's locations.csv")
  end
  parts[1] = (wanted.admissions or wanted.samples or wanted["rate-change"]) and function(rows)
    local whole = forecast_of(model, known, delay + 4, settings.seed)
    local own = list.merge(hub, { forecast = whole:at_horizons(list.range(delay + 1, delay + 4)) })
    if wanted.admissions or wanted.samples then targets.quantiles(own, rules.ADMISSIONS, rows) end
    if wanted.samples then targets.samples(own, rows) end
    local newest = delay > 0 and whole.values[1]:select(2, delay) or correct_revisions(known):last_values()
    if wanted["rate-change"] then targets.rate_change(own, newest, rows) end
    return own.forecast
  end or nil
  local remaining = known:position(weeks.date(rules.peak_weeks(day)[27])) - #known
  parts[#parts + 1] = wanted.peak and function(rows)
    -- There are too few past seasons to calibrate a forecast that reaches this far.
    local uncalibrated = model:has_own_quantiles() and model:with { calibrate = false } or model
    local forecast = forecast_of(uncalibrated, known, math.max(1, remaining), settings.seed)
    targets.peak(list.merge(hub, { forecast = forecast, known = correct_revisions(known) }), rows)
  end or nil
  parts[#parts + 1] = wanted["ed-visits"] and settings.ed_visits and function(rows)
    local visits, late = known_at(submission.with_codes(Panel.check(settings.ed_visits, "ed_visits")), day)
    if select(2, visits:bounds()):max():item() > 1 then
      errors.fail("emergency visits must be shares between 0 and 1, not percentages")
    end
    local chosen = model.options.borrow == "auto" and model:with { borrow = "ilinet" } or model
    local forecast = forecast_of(chosen, visits, late + 4, settings.seed):at_horizons(list.range(late + 1, late + 4))
    targets.quantiles(list.merge(hub, { forecast = forecast }), rules.VISITS, rows)
  end or nil
  return parts
end

--- The text of a submission, and the forecast of admissions behind it. Options: data (admissions), reference_date,
--- model, targets, ed_visits (a panel), populations, seed.
---@param given table
---@return { csv: string, forecast: influa.Forecast? }
function submission.make(given)
  local settings = options.check("hub.forecast", given, RULES)
  settings.data = submission.with_codes(Panel.check(settings.data, "hub.forecast"))
  local day, rows, forecast = rules.reference_day(settings.reference_date), {}, nil
  for _, part in ipairs(jobs.map(parts_of(settings, day), function(make)
    local own = {}
    return { forecast = make(own), lines = csv.format(rules.COLUMNS, list.map(own, function(row)
      local horizon = row[2]
      return {
        weeks.date(day), row[1], horizon or "NA", horizon and weeks.date(day + 7 * horizon) or "NA",
        table.unpack(row, 3),
      }
    end)):gsub("^[^\n]*\n", "") .. "" }
  end, { label = "targets" })) do
    rows[#rows + 1], forecast = part.lines, forecast or part.forecast
  end
  if table.concat(rows) == "" then errors.fail("there is nothing to submit for these targets") end
  return { csv = csv.format(rules.COLUMNS, {}) .. table.concat(rows), forecast = forecast }
end

--- Where a submission belongs.
---@param folder string
---@param name string
---@param date string
---@return string
function submission.path(folder, name, date)
  return ("%s/model-output/%s/%s-%s.csv"):format(folder, name, date, name)
end

--- The hub's model-metadata file, with blanks for the team to fill in.
---@param name string
---@param model influa.Model
---@return string
function submission.metadata(name, model)
  local team, abbreviation = name:match("^(.-)%-(.*)$")
  return ([[
# Fill in every empty value before submitting.
team_name: ""
team_abbr: "%s"
model_name: ""
model_abbr: "%s"
model_version: "1.0"
model_contributors:
  - name: ""
    affiliation: ""
    email: ""
license: "CC-BY-4.0"
designated_model: true
data_inputs: ""
methods: "Influa's %s model."
methods_long: ""
ensemble_of_models: %s
ensemble_of_hub_models: false
]]):format(team, abbreviation, model.name, model.name == "auto" or model.name == "ensemble")
end

return submission
