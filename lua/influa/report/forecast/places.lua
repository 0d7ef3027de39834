--- The table of places, and their charts.
local html = require "influa.report.html"
local list = require "influa.base.list"
local plot = require "influa.report.plot"
local wording = require "influa.report.wording"

local places = {}

local MOST_ROWS, MOST_CHARTS = 5000, 100 -- which keep a page under 5 MB

--- At most so many of the places, in their order: those with the highest latest values.
---@param all influa.PlaceForecast[]
---@param most integer
---@return influa.PlaceForecast[]
function places.highest(all, most)
  local ranked, position = list.copy(all), list.positions(all)
  table.sort(ranked, function(a, b)
    if a.last.latest == b.last.latest then return position[a] < position[b] end
    return a.last.latest > b.last.latest
  end)
  local is_kept = list.positions(list.copy(ranked, most))
  return list.filter(all, function(place) return is_kept[place] end)
end

--- What to say when not all places are shown.
---@param shown integer
---@param all integer
---@return string
function places.truncation_note(shown, all)
  if shown == all then return "" end
  local template = " These are the %s highest of %s places; summary.csv in the run folder has them all."
  return template:format(wording.amount(shown), wording.amount(all))
end

---@param row table of the summary
---@return influa.Cell
local function forecast_cell(row)
  local cell = { text = wording.estimate(row.median) }
  if row.lower_95 then cell.below = wording.estimate(row.lower_95) .. " to " .. wording.estimate(row.upper_95) end
  return cell
end

---@param row table
---@param place influa.PlaceForecast
---@return influa.Cell
local function rise_cell(row, place)
  local trend = place.trend
  if not trend then return { text = wording.chance(row.chance_of_rise) } end
  return { text = wording.chance(row.chance_of_rise), below = trend.mark, class = trend.name }
end

---@class influa.PlaceColumn
---@field heading string
---@field below? string the heading's second line
---@field needs? string a column of the summary, without which it is left out
---@field class? string
---@field cell fun(row: table, place: influa.PlaceForecast): influa.Cell

---@param featured influa.FeaturedForecast
---@return influa.PlaceColumn[]
local function all_columns(featured)
  local example, origin = featured.places[1], featured.known:date()
  local thresholds = list.distinct(list.map(featured.places, function(place) return place.last.threshold or false end))
  local threshold = #thresholds == 1 and thresholds[1] or nil
  ---@type influa.PlaceColumn[]
  local columns = {
    { heading = "Place", class = "name", cell = function(_, place) return { text = place.name } end },
    {
      heading = "Latest",
      below = wording.short_date(origin),
      cell = function(row)
        local late_date = row.latest_date ~= origin and wording.date(row.latest_date) or nil
        return { text = wording.amount(row.latest), below = late_date }
      end,
    },
    {
      heading = "Forecast",
      below = wording.short_date(example.first.date),
      class = "wide",
      cell = function(_, place) return forecast_cell(place.first) end,
    },
    { heading = "Forecast", below = wording.short_date(example.last.date), cell = forecast_cell },
    { heading = "Chance of a rise", needs = "chance_of_rise", cell = rise_cell },
    {
      heading = threshold and "Chance above " .. wording.amount(threshold) or "Chance above",
      needs = "chance_of_passing",
      cell = function(row)
        local own_threshold = not threshold and wording.amount(row.threshold) or nil
        return { text = wording.chance(row.chance_of_passing), below = own_threshold }
      end,
    },
    {
      heading = "Chance the peak is past",
      needs = "peak",
      cell = function(row) return { text = wording.chance(row.peak ~= 0 and row.chance_peak_is_past or nil) } end,
    },
    {
      heading = "Likely peak",
      needs = "peak",
      cell = function(row)
        if row.peak == 0 then return { text = "none" } end
        local size = row.peak == row.latest and wording.amount(row.peak) or wording.estimate(row.peak)
        return { text = size, below = row.peak and wording.short_date(row.peak_date) }
      end,
    },
  }
  if example.first == example.last then table.remove(columns, 3) end
  return columns
end

---@param featured influa.FeaturedForecast
---@param column string of the summary
---@return boolean
local function has(featured, column)
  return list.find(featured.places, function(place) return place.last[column] end) ~= nil
end

--- How to read the table.
---@param featured influa.FeaturedForecast
---@return string
local function legend(featured)
  local time = featured.known.time
  local sentences = { ("The table is of %s."):format(featured.variable) }
  if has(featured, "lower_95") then
    table.insert(sentences, "A forecast is the median, with its 95% interval below.")
  end
  if has(featured, "chance_of_rise") then
    local step = wording.step(time, featured.places[1].last.date)
    table.insert(sentences, ("A rise means that %s ends up above the latest value as it is reported now."):format(step))
    table.insert(sentences, "▲ marks a likely rise, ▼ a likely fall, and ● neither; two marks are very likely.")
  end
  if has(featured, "chance_of_passing") then
    table.insert(sentences, ("The chance above a level is that of any %s by then."):format(time.unit))
  end
  if has(featured, "peak") then
    local template = "The peak is the highest %s of the season that began in %s, and is far less sure."
    table.insert(sentences, template:format(time.unit, wording.month(featured.season_start)))
  end
  return table.concat(sentences, " ")
end

---@param featured influa.FeaturedForecast
---@return string HTML
function places.table(featured)
  local columns = list.filter(
    all_columns(featured),
    function(column) return not column.needs or has(featured, column.needs) end
  )
  local shown = places.highest(featured.places, MOST_ROWS)
  local rows = list.map(shown, function(place)
    return list.map(columns, function(column) return column.cell(place.last, place) end)
  end)
  local note = legend(featured) .. places.truncation_note(#shown, #featured.places)
  return html.element("p", note, "note") .. html.grid(columns, rows)
end

---@param featured influa.FeaturedForecast
---@return string
local function chart_legend(featured)
  local bands = has(featured, "lower_95") and ", with its 50% and 95% intervals" or ""
  local sentences = { ("Black is what was reported, and blue the forecast%s."):format(bands) }
  local time = featured.known.time
  if #featured.known > time:steps { years = 1 } then
    table.insert(sentences, ("Grey lines are the same %s of earlier years."):format(wording.steps(time)))
  end
  if has(featured, "threshold") then table.insert(sentences, "The dashed line is the threshold.") end
  if #featured.places > 1 then table.insert(sentences, "Each chart has its own scale.") end
  return table.concat(sentences, " ")
end

--- A paragraph, and a figure for each place.
---@param featured influa.FeaturedForecast
---@return any[] sections
function places.charts(featured)
  local shown = places.highest(featured.places, MOST_CHARTS)
  ---@type any[]
  local sections = { chart_legend(featured) .. places.truncation_note(#shown, #featured.places) }
  for _, place in ipairs(shown) do
    local title = place.name .. ": " .. featured.variable
    if place.name == "all" then title = wording.capitalised(featured.variable) end
    local settings = { location = place.last.location, title = title, threshold = place.last.threshold }
    table.insert(sections, plot.forecast(featured.forecast, featured.data, settings):without_legend())
  end
  return sections
end

return places
