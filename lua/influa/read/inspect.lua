--- How a file was understood, and what in it deserves a second look.
local Rows = require "influa.base.rows"
local grid = require "influa.read.values.grid"
local list = require "influa.base.list"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local weeks = require "influa.time.weeks"

local MOST_LISTED = 60
local SPIKE_RATIO = 10
local STUCK_WEEKS = 6
local LOW_AND_HIGH = { 0.25, 0.9 } -- the quantiles that show a series' usual sizes
local DELIMITERS = { [","] = "commas", [";"] = "semicolons", ["\t"] = "tabs", ["|"] = "bars" }

--- The values `lag` weeks earlier. Beyond the ends, the first or last week stands in.
---@param values influa.Tensor
---@param lag integer
---@return influa.Tensor
local function earlier(values, lag)
  local positions = tensor.range(1, #values) - lag
  return values:take(1, positions:clamp(1, #values))
end

--- Marks the weeks that end a long run of one value other than zero.
---@param values influa.Tensor
---@return influa.Tensor
local function stuck_weeks(values)
  local is_late_enough = tensor.range(1, #values):ge(STUCK_WEEKS):unsqueeze(2)
  local is_stuck = values:ne(0) * is_late_enough
  for lag = 1, STUCK_WEEKS - 1 do
    is_stuck = is_stuck * values:eq(earlier(values, lag))
  end
  return is_stuck
end

--- Each check gives (weeks, locations), not zero where a value is suspicious.
---@param values influa.Tensor
---@return table<string, influa.Tensor>
local function checks(values)
  local usual_sizes = values:abs():transpose():quantile(LOW_AND_HIGH)
  local low, high = usual_sizes:select(2, 1), usual_sizes:select(2, 2)
  local neighbours = earlier(values, 1):maximum(earlier(values, -1))
  local is_large = values:gt(high) * values:gt(SPIKE_RATIO)
  return {
    ["negative"] = values:lt(0),
    ["over ten times the weeks on both sides"] = values:gt(SPIKE_RATIO * neighbours) * is_large,
    ["zero in a series that is usually well above it"] = values:eq(0) * low:gt(high / 10),
    ["the same for six weeks or more"] = stuck_weeks(values),
  }
end

---@param panel influa.Panel
---@return string
local function suspicious_values(panel)
  local marks = checks(panel:target())
  local lines = {}
  for _, reason in ipairs(list.keys(marks)) do
    local count, week, place = grid.first_marked(marks[reason])
    if count > 0 then
      local value = text.exact(panel.values:get(week, place, 1))
      local first = ("%s for %s on %s"):format(value, text.printable(panel.locations[place]), panel:date(week))
      table.insert(lines, ("  %s: %s; the first is %s"):format(reason, text.count(count, "value"), first))
    end
  end
  if #lines == 0 then return "Suspicious values: none" end
  return "Suspicious values:\n" .. table.concat(lines, "\n")
end

---@param panel influa.Panel
---@return influa.Rows
local function place_summaries(panel)
  local lowest, highest = panel:bounds()
  local rows = {}
  for place, name in ipairs(list.copy(panel.locations, MOST_LISTED)) do
    local known_weeks = panel:target():select(2, place):known():nonzero():integers()
    local row = { location = name, name = panel:place_name(name), first = "-", last = "-", weeks = #known_weeks }
    if #known_weeks > 0 then
      local first, last = known_weeks[1], known_weeks[#known_weeks]
      row.first = panel:date(first)
      row.last = panel:date(last)
      row.gaps = last - first + 1 - #known_weeks
      row.lowest = lowest[place]
      row.highest = highest[place]
    end
    rows[place] = row
  end
  local keys = panel.location_names and { "location", "name", "first", "last" } or { "location", "first", "last" }
  return Rows.new(keys, { "weeks", "gaps", "lowest", "highest" }, rows)
end

--- What the file was like, and which of its columns were used.
---@param source? table
---@return string[][] facts each a name and a text
local function facts_of_source(source)
  if not source then return {} end
  local delimiter = DELIMITERS[source.delimiter] or source.delimiter
  local time = source.time
  if time == "" then time = "counted from --start" end
  if source.daily then time = time .. " (days, made into weeks)" end
  local location = source.location or "a single series"
  if source.wide then location = "one for each column" end
  return {
    { "Format", ("%s, %s, %s"):format(source.encoding, delimiter, text.count(source.rows, "row")) },
    { "Time", time },
    { "Location", location },
  }
end

--- "2024-01-06 (2024w01)"
---@param panel influa.Panel
---@param position integer
---@return string
local function date_and_week(panel, position)
  return ("%s (%s)"):format(panel:date(position), weeks.label(panel:day(position), panel.calendar))
end

---@param panel influa.Panel
---@return string[][] facts each a name and a text
local function facts_of_panel(panel)
  local calendar = tostring(panel.calendar):upper()
  local span = ("%s to %s"):format(date_and_week(panel, 1), date_and_week(panel, #panel))
  local places = tostring(#panel.locations)
  if #panel.locations > MOST_LISTED then
    places = ("%s, of which the first %d are listed"):format(places, MOST_LISTED)
  end
  local label = panel:label() ~= panel.variables[1] and (" (%s)"):format(panel:label()) or ""
  local facts = {
    { "Value", text.listing(panel.variables) .. label },
    { "Calendar", ("%s weeks, dated by their %s"):format(calendar, weeks.weekday(panel.first)) },
    { "Span", text.count(#panel, "week") .. ", " .. span },
    { "Places", places },
  }
  if panel.releases then
    local all = panel.releases.list
    local first, last = weeks.date(all[1].day), weeks.date(all[#all].day)
    table.insert(facts, { "Releases", ("%d, from %s to %s"):format(#all, first, last) })
  end
  return facts
end

--- The columns chosen, the calendar, span, places, gaps and suspicious values of a panel, as text.
---@param panel influa.Panel
---@return string
local function inspect(panel)
  local facts = list.concat(facts_of_source(panel.source), facts_of_panel(panel))
  local first_fact = table.remove(facts, 1) -- it takes the place of the table's header
  local sections = { text.table(first_fact, facts), tostring(place_summaries(panel)), suspicious_values(panel) }
  return table.concat(sections, "\n\n")
end

return inspect
