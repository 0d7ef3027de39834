--- Writes a known panel as an agency might, with a random choice of shape, calendar, layout, language and markers.
local influa = require "influa"

local list, weeks = influa.list, influa.weeks

local LANGUAGES = {
  {
    date = "week_ending",
    day = "date",
    year = "year",
    week = "week",
    season = "season",
    place = "county",
    age = "age group",
    total = "All ages",
    value = "cases",
  },
  {
    date = "Datum",
    day = "Datum",
    year = "Jahr",
    week = "Woche",
    season = "Saison",
    place = "Landkreis",
    age = "Altersgruppe",
    total = "00+",
    value = "Fälle",
  },
  {
    date = "date de fin",
    day = "jour",
    year = "année",
    week = "semaine",
    season = "saison",
    place = "département",
    age = "âge",
    total = "Tous âges",
    value = "cas",
  },
  {
    date = "fecha",
    day = "fecha",
    year = "año",
    week = "semana",
    season = "temporada",
    place = "provincia",
    age = "edad",
    total = "Total",
    value = "casos",
  },
  {
    date = "日期",
    day = "日期",
    year = "年",
    week = "周",
    season = "流行季",
    place = "地区",
    age = "年龄",
    total = "合计",
    value = "病例数",
  },
  {
    date = "when",
    day = "when",
    year = "YR",
    week = "WK",
    season = "Season",
    place = "where",
    age = "band",
    total = "Overall",
    value = "n",
  },
}
local PLACES = { { "Eastby", "Norton", "Weston" }, { "01", "06", "48" }, { "Bad Ems, Kurort", "Köln", "Zell" } }
local MARKERS = { "", "NA", "Suppressed", "[c]", "1-9", "<5", "#DIV/0!", "-999999", "M", "closed" }

local function pick(choices) return choices[math.random(#choices)] end
local function maybe(chance) return math.random() < chance end

--- A whole number as some that add up to it.
local function split(whole, count)
  local parts = list.map(list.range(1, count), function() return 0 end)
  for _ = 1, whole do
    local part = math.random(count)
    parts[part] = parts[part] + 1
  end
  return parts
end

--- The known panel: counts around a new year at which only one calendar has a week 53, so that numbers can show which.
local function known_panel(plan)
  local first = weeks.last_day(plan.year, 42, plan.calendar)
  local values = list.map(list.range(1, 20), function()
    return list.map(plan.places, function() return math.random(20, 45) end)
  end)
  if plan.marker then values[math.random(3, 18)][1] = 0 / 0 end
  return influa.panel { values = values, start = weeks.date(first), locations = plan.places, calendar = plan.calendar }
end

--- A record for each cell of the table: a day, a place, perhaps an age group, and a value.
local function records_of(panel, plan)
  local records = {}
  for l, place in ipairs(panel.locations) do
    local so_far = 0
    for week = 1, #panel do
      local value, last = panel.values:get(week, l, 1), panel:day(week)
      local function add(day, count, age) table.insert(records, { day = day, place = place, age = age, value = count }) end
      if value ~= value then
        add(last, plan.marker, plan.shape == "totals" and plan.words.total or nil)
        if plan.shape == "totals" then add(last, 3, "0-4") end
      elseif plan.shape == "plain" then
        add(last, value)
      elseif plan.shape == "running totals" then
        so_far = so_far + value
        add(last, so_far)
      elseif plan.shape == "strata" or plan.shape == "totals" then
        for i, part in ipairs(split(value, 3)) do
          add(last, part, ({ "0-4", "5-64", "65+" })[i])
        end
        if plan.shape == "totals" then add(last, value, plan.words.total) end
      elseif plan.shape == "weekdays" then
        local monday = plan.calendar == "iso" and last - 6 or last - 5
        for i, part in ipairs(split(value, 5)) do
          add(monday + i - 1, part)
        end
      else
        for i, part in ipairs(split(value, 7)) do
          if plan.shape == "days" then add(last - 7 + i, part) end
          for _ = 1, plan.shape == "line list" and part or 0 do
            add(last - 7 + i, nil, pick { "0-4", "65+" })
          end
        end
      end
    end
  end
  return records
end

--- The headings and the cells that date a record.
local function time_of(day, plan)
  local words, year, week = plan.words, weeks.number(day, plan.calendar)
  local date = plan.date_format:gsub("%u", function(part)
    local y, m, d = weeks.civil(day)
    return ("%02d"):format(({ Y = y, M = m, D = d })[part])
  end)
  local season = week >= 30 and year or year - 1
  if plan.time == "day" then return { words.day }, { date } end
  if plan.time == "date" then return { plan.calendar == "iso" and "week ending" or words.date }, { date } end
  if plan.time == "label" then
    return { words.week }, { (plan.calendar == "iso" and "%d-W%02d" or "%dw%d"):format(year, week) }
  end
  if plan.time == "season" then
    return { words.season, words.week }, { ("%d/%02d"):format(season, (season + 1) % 100), week }
  end
  if plan.time == "numbers" then return { words.year, words.week }, { year, week } end
  if plan.time == "calendar year" then return { words.year, words.week }, { (weeks.civil(day - 6)), week } end
  return { words.year, words.week, "first day" }, { year, week, weeks.date(day - 6) }
end

--- Moves the cells of one column to the header, and the values under them.
local function spread(header, rows, column)
  local function others(row)
    local kept = list.copy(row, #header - 1)
    table.remove(kept, column)
    return kept
  end
  local across, by_key, wide = list.distinct(list.pluck(rows, column)), {}, {}
  local position = list.positions(across)
  for _, row in ipairs(rows) do
    local key = table.concat(others(row), "\0")
    if not by_key[key] then
      by_key[key] = list.concat(others(row), list.map(across, function() return "" end))
      table.insert(wide, by_key[key])
    end
    by_key[key][#header - 2 + position[row[column]]] = row[#header]
  end
  return list.concat(others(header), across), wide
end

local function table_of(records, plan)
  local header
  local rows = list.map(records, function(record, i)
    local headings, cells = time_of(record.day, plan)
    local value = record.value and (math.tointeger(record.value) or record.value)
    local value_heading = plan.shape == "running totals" and "cumulative " .. plan.words.value or plan.words.value
    if plan.shape == "line list" then
      value_heading, value = "record_id", 5000 + i
    end
    header = list.concat(headings, { plan.words.place }, { record.age and plan.words.age }, { value_heading })
    return list.concat(cells, { record.place }, { record.age }, { value })
  end)
  if plan.layout == "places across" then return spread(header, rows, list.positions(header)[plan.words.place]) end
  if plan.layout == "times across" then return spread(header, rows, 1) end
  if plan.layout == "shuffled" then
    for i = #rows, 2, -1 do
      local other = math.random(i)
      rows[i], rows[other] = rows[other], rows[i]
    end
  end
  return header, rows
end

local function text_of(header, rows, plan)
  local lines = list.map(list.concat({ header }, rows), function(row, r)
    local cells = list.map(
      row,
      function(cell) return tostring(cell):find(",") and '"' .. cell .. '"' or tostring(cell) end
    )
    if plan.has_side_note then list.extend(cells, { "", r == 4 and "see the notes" or "" }) end
    return table.concat(cells, plan.delimiter)
  end)
  if maybe(0.3) then table.insert(lines, 1, pick { '"Weekly report (saved on "Monday)', "Table 3\n" }) end
  if maybe(0.3) then table.insert(lines, pick { "Source: the agency", '"Provisional' }) end
  return table.concat(lines, pick { "\n", "\r\n" }) .. "\n"
end

local function new_plan()
  local plan = {
    shape = pick { "plain", "plain", "running totals", "strata", "totals", "days", "weekdays", "line list" },
    words = pick(LANGUAGES),
    places = pick(PLACES),
    year = pick { 2014, 2015, 2025, 2026 },
    calendar = pick { "mmwr", "iso" },
    time = pick { "date", "label", "season", "numbers", "calendar year", "numbers and dates" },
    date_format = pick { "Y-M-D", "D.M.Y", "M/D/Y" },
    layout = pick { "long", "long", "shuffled", "places across", "times across" },
    delimiter = pick { ",", ";", "\t" },
    has_side_note = maybe(0.2),
  }
  if plan.shape == "days" or plan.shape == "weekdays" or plan.shape == "line list" then
    plan.time, plan.calendar = "day", "mmwr"
  end
  if (plan.shape == "plain" or plan.shape == "totals") and maybe(0.6) then plan.marker = pick(MARKERS) end
  -- What no reader could tell is not written: a line list has no wide form, only a heading says that a wide table's
  -- totals are running ones, and only the order of the rows shows a week that is under the wrong year.
  local needs_rows = plan.shape == "line list" or plan.shape == "running totals" or plan.time == "calendar year"
  local has_one_time = plan.time ~= "numbers and dates"
  if needs_rows or (plan.layout == "times across" and not has_one_time) then plan.layout = "long" end
  if plan.layout == "places across" and plan.places[1] == "01" and plan.time ~= "date" then plan.layout = "long" end
  return plan
end

--- A panel, a file of it, and a description.
return function()
  local plan = new_plan()
  local panel = known_panel(plan)
  local header, rows = table_of(records_of(panel, plan), plan)
  local description = table.concat({ plan.shape, plan.time, plan.calendar, plan.year, plan.layout, plan.marker }, ", ")
  return panel, text_of(header, rows, plan), description
end
