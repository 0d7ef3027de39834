--- Writes a known panel as an agency might, with a random choice of time step, strata, shape, calendar, layout,
--- language, markers and file format.
local influa = require "influa"
local save = require "tests.lua.read.disguised_files"
local system = require "influa.core.system"

local list, weeks = influa.list, influa.weeks

local LANGUAGES = {
  {
    date = "week_ending",
    day = "date",
    year = "year",
    week = "week",
    month = "month",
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
    month = "Monat",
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
    month = "mois",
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
    month = "mes",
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
    month = "月",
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
    month = "MONTH",
    season = "Season",
    place = "where",
    age = "band",
    total = "Overall",
    value = "n",
  },
}
local PLACES = { { "Eastby", "Norton", "Weston" }, { "01", "06", "48" }, { "Bad Ems, Kurort", "Köln", "Zell" } }
local AGES = { "0-4", "5-64", "65+" }
local MONTHS = { "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec" }
local SHAPES = {
  day = { "plain", "plain", "running totals", "strata", "totals", "line list" },
  week = { "plain", "plain", "running totals", "strata", "totals", "days", "weekdays", "line list" },
  month = { "plain", "plain", "plain", "running totals", "strata", "totals", "days", "line list" },
}
local TIMES = {
  day = { "day", "day", "day in parts", "local midnight", "midnight in UTC" },
  week = { "date", "label", "season", "numbers", "calendar year", "numbers and dates" },
  month = { "first day", "last day", "month label", "month label", "month numbers", "month names" },
}
local IS_IN_DAYS = { days = true, weekdays = true, ["line list"] = true }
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

--- Weeks lie around a new year at which only one calendar has a week 53, so that numbers can show which. Days pass
--- the end of February and the start of summer time, or its end. Months pass a February and two new years.
local function span_of(plan)
  if plan.step == "week" then return weeks.date(weeks.last_day(plan.year, 42, plan.calendar)), 20 end
  if plan.step == "day" then return plan.year .. pick { "-02-24", "-10-01" }, 42 end
  return ("%d-11-01"):format(plan.year - 1), 16
end

local function known_panel(plan)
  local locations, ages = {}, {}
  for _, place in ipairs(plan.places) do
    for a = 1, plan.is_by_age and #AGES or 1 do
      table.insert(locations, place)
      table.insert(ages, AGES[a])
    end
  end
  local start, length = span_of(plan)
  local is_long = plan.shape == "line list" and (plan.step == "day" or plan.is_by_age)
  local least = is_long and 2 or 20
  local values = list.map(list.range(1, length), function()
    return list.map(locations, function() return math.random(least, 2 * least + 5) end)
  end)
  if plan.marker then values[math.random(3, length - 2)][1] = 0 / 0 end
  return influa.panel {
    values = values,
    start = start,
    step = plan.step,
    calendar = plan.step == "week" and plan.calendar or nil,
    locations = locations,
    keys = plan.is_by_age and { age = ages } or nil,
  }
end

--- The days of a time step that have rows.
local function days_in(day, plan)
  if plan.step == "day" then return { day } end
  if plan.shape == "weekdays" then return list.range(day - 5, day - 1) end
  if plan.step == "week" then return list.range(day - 6, day) end
  local _, _, days_over = weeks.civil(day + 31)
  return list.range(day, day + 31 - days_over)
end

--- A line list has a case on the first and the last day of each step, since only its cases show which days it covers.
local function split_over_days(whole, count, plan)
  if plan.shape ~= "line list" then return split(whole, count) end
  local parts = split(whole - 2, count)
  parts[1] = parts[1] + 1
  parts[count] = parts[count] + 1
  return parts
end

--- A record for each cell of the table: a day, a place, perhaps an age group, and a value.
local function records_of(panel, plan)
  local records = {}
  for s, series in ipairs(panel.series_info) do
    local so_far = 0
    local function add(day, count, age)
      table.insert(records, { day = day, place = series.keys.location, age = series.keys.age or age, value = count })
    end
    for step = 1, #panel do
      local value, day = panel.values:get(step, s, 1), panel:day(step)
      if value ~= value then
        add(day, plan.marker, plan.shape == "totals" and plan.words.total or nil)
        if plan.shape == "totals" then add(day, 3, "0-4") end
      elseif plan.shape == "plain" then
        add(day, value)
      elseif plan.shape == "running totals" then
        so_far = so_far + value
        add(day, so_far)
      elseif plan.shape == "strata" or plan.shape == "totals" then
        for i, part in ipairs(split(value, #AGES)) do
          add(day, part, AGES[i])
        end
        if plan.shape == "totals" then add(day, value, plan.words.total) end
      else
        local days = days_in(day, plan)
        for i, part in ipairs(split_over_days(value, #days, plan)) do
          if plan.shape ~= "line list" then add(days[i], part) end
          for _ = 1, plan.shape == "line list" and part or 0 do
            add(days[i], nil, pick(AGES))
          end
        end
      end
    end
  end
  return records
end

--- A day in a format such as "D.M.Y". N is the month's name, and S the year in two digits.
local function formatted(day, format)
  local year, month, day_of_month = weeks.civil(day)
  local parts = { Y = year, M = month, D = day_of_month, S = year % 100 }
  return (format:gsub("%u", function(part) return part == "N" and MONTHS[month] or ("%02d"):format(parts[part]) end))
end

local function time_of_day(day, plan)
  local words, offset = plan.words, system.utc_offset(plan.zone, 86400 * day - 3600)
  if plan.time == "day in parts" then return { "year", "month", "day" }, { weeks.civil(day) } end
  if plan.time == "local midnight" then
    return { words.day }, { ("%sT00:00:00%+03d:00"):format(weeks.date(day), offset // 3600) }
  end
  if plan.time == "midnight in UTC" then return { words.day }, { os.date("!%FT%TZ", 86400 * day - offset) } end
  return { words.day }, { formatted(day, plan.date_format) }
end

local function time_of_week(day, plan)
  local words, year, week = plan.words, weeks.number(day, plan.calendar)
  local season = week >= 30 and year or year - 1
  if plan.time == "date" then
    return { plan.calendar == "iso" and "week ending" or words.date }, { formatted(day, plan.date_format) }
  end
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

local function time_of_month(day, plan)
  local words, year, month = plan.words, weeks.civil(day)
  if plan.time == "month label" then return { words.month }, { formatted(day, plan.month_format) } end
  if plan.time == "month numbers" then return { words.year, words.month }, { year, month } end
  if plan.time == "month names" then return { words.year, words.month }, { year, MONTHS[month] } end
  local days = days_in(day, plan)
  return { words.day }, { formatted(plan.time == "last day" and days[#days] or day, plan.date_format) }
end

--- The headings and the cells that date a record, by the time step of the rows.
local TIME_OF = { day = time_of_day, week = time_of_week, month = time_of_month }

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
    local headings, cells = TIME_OF[plan.row_step](record.day, plan)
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

local function new_plan()
  local step = pick { "day", "week", "week", "month" }
  local plan = {
    step = step,
    shape = pick(SHAPES[step]),
    words = pick(LANGUAGES),
    places = pick(PLACES),
    year = pick(step == "week" and { 2014, 2015, 2025, 2026 } or { 2000, 2020, 2023, 2024 }),
    calendar = pick { "mmwr", "iso" },
    zone = pick { "Europe/Berlin", "Europe/London", "America/New_York" },
    date_format = pick { "Y-M-D", "D.M.Y", "M/D/Y" },
    month_format = pick { "Y-M", "YM", "M/Y", "N Y", "N-S", "YmM" },
    layout = pick { "long", "long", "shuffled", "places across", "times across" },
    format = pick { "text", "text", "text", "text", "json", "xlsx", "ods" },
  }
  plan.row_step = IS_IN_DAYS[plan.shape] and "day" or step
  plan.time = pick(TIMES[plan.row_step])
  if plan.row_step == "day" then plan.calendar = "mmwr" end
  plan.is_by_age = plan.shape ~= "strata" and plan.shape ~= "totals" and maybe(0.3)
  if (plan.shape == "plain" or plan.shape == "totals") and maybe(0.6) then plan.marker = pick(MARKERS) end
  -- What no reader could tell is not written: a line list has no wide form, only a heading says that a wide table's
  -- totals are running ones, and only the order of the rows shows a week that is under the wrong year.
  local needs_rows = plan.shape == "line list" or plan.shape == "running totals" or plan.time == "calendar year"
  local has_one_time = plan.time ~= "numbers and dates" and plan.time ~= "day in parts"
  if needs_rows or (plan.layout == "times across" and not has_one_time) then plan.layout = "long" end
  if plan.layout == "places across" and plan.places[1] == "01" and plan.time ~= "date" then plan.layout = "long" end
  if IS_IN_DAYS[plan.shape] and maybe(0.8) then plan.format = "text" end -- long workbooks are slow to write
  return plan
end

--- The options for what a file cannot show: which time step is wanted of its days, and that its strata are.
local function wishes_of(plan)
  local wishes = { by = plan.is_by_age and plan.words.age or nil }
  if plan.shape == "days" or plan.shape == "weekdays" then wishes.aggregate = "sum" end
  if plan.row_step == "day" and plan.step ~= "week" and plan.shape ~= "plain" then wishes.step = plan.step end
  if plan.is_by_age and plan.shape == "line list" then wishes.location = plan.words.place end -- it is not guessed then
  return wishes
end

--- A panel, the bytes of a file of it, the options that ask for it, and a description.
return function()
  local plan = new_plan()
  local panel = known_panel(plan)
  local header, rows = table_of(records_of(panel, plan), plan)
  local strata = plan.is_by_age and "by age" or "by place"
  local facts = { plan.step, strata, plan.shape, plan.time, plan.calendar, plan.layout, plan.format, plan.marker }
  local start = table.concat(header, "|") .. "\n" .. table.concat(rows[1], "|")
  return panel, save[plan.format](header, rows), wishes_of(plan), table.concat(facts, ", ") .. "\n" .. start:sub(1, 200)
end
