--- Trends at a glance: the US states as equal tiles that lie roughly where they do, and places against strata.
local html = require "influa.report.html"
local list = require "influa.base.list"
local naming = require "influa.data.naming"
local text = require "influa.base.text"
local wording = require "influa.report.wording"

local trend_maps = {}

local FEWEST_STATES = 10
local MOST_GRID_ROWS, MOST_GRID_COLUMNS = 100, 12
local LAYOUT = {
  "AK .. .. .. .. .. .. .. .. .. ME",
  ".. .. .. .. .. WI .. .. .. VT NH",
  "WA ID MT ND MN IL MI .. NY MA ..",
  "OR NV WY SD IA IN OH PA NJ CT RI",
  "CA UT CO NE MO KY WV VA MD DE ..",
  ".. AZ NM KS AR TN NC SC DC .. ..",
  ".. .. .. OK LA MS AL GA .. .. ..",
  "HI .. .. TX .. .. .. .. FL PR VI",
}
local TERRITORIES = list.positions { "PR", "VI" } -- which get a tile only if they are in the data

---@param code string
---@param place? influa.PlaceForecast
---@return string HTML
local function tile(code, place)
  if code == ".." or (TERRITORIES[code] and not place) then return "<div></div>" end
  local trend = place and place.trend
  if not place or not trend then return ('<div class="tile none">%s<br>&nbsp;</div>'):format(code) end
  local tip = html.escape(place.name .. ": " .. trend.label)
  return ('<div class="tile %s" title="%s">%s<br>%s</div>'):format(trend.name, tip, code, trend.mark)
end

---@return string HTML
local function key()
  local entries = list.map(
    wording.TRENDS,
    function(trend)
      return ('<span><span class="tile %s">%s</span> %s</span>'):format(trend.name, trend.mark, trend.label)
    end
  )
  table.insert(entries, '<span><span class="tile none">&nbsp;</span> no forecast</span>')
  return '<p class="key">' .. table.concat(entries, " ") .. "</p>"
end

---@param featured influa.FeaturedForecast
---@param picture string HTML
---@return string HTML
local function with_note_and_key(featured, picture)
  local until_date = wording.date(featured.places[1].last.date, featured.known.time)
  local about = ("The trend in %s until %s. %s"):format(featured.variable, until_date, wording.TREND_RULE)
  return ('<div class="whole">%s%s%s</div>'):format(html.element("p", about, "note"), picture, key())
end

--- Nil unless the places are US states, and have trends. A state that has strata needs their total.
---@param featured influa.FeaturedForecast
---@return string? HTML
function trend_maps.states(featured)
  local states, place_of = naming.states(featured.known), {}
  local has_one_each = #featured.known:values_of("location") == #featured.known.locations
  for _, place in ipairs(featured.places) do
    local state, is_whole = states[place.id], has_one_each or #place.qualifiers == 0
    if state and place.trend and is_whole then place_of[state.abbreviation] = place end
  end
  if #list.keys(place_of) < FEWEST_STATES then return nil end
  local codes = text.split(table.concat(LAYOUT, " "), " ")
  local tiles = list.map(codes, function(code) return tile(code, place_of[code]) end)
  return with_note_and_key(featured, ('<div class="map">%s</div>'):format(table.concat(tiles)))
end

--- A row for each place and a column for each stratum. Nil unless there are several of both, and few enough to read.
---@param featured influa.FeaturedForecast
---@return string? HTML
function trend_maps.grid(featured)
  local trends, names, strata = {}, {}, {}
  for _, place in ipairs(featured.places) do
    local stratum = table.concat(place.strata, ", ")
    table.insert(strata, stratum)
    names[place.location] = place.place
    trends[place.location] = list.merge(trends[place.location], { [stratum] = place.trend })
  end
  local locations, columns = list.distinct(list.pluck(featured.places, "location")), list.distinct(strata)
  local fits = #locations > 1 and #locations <= MOST_GRID_ROWS and #columns > 1 and #columns <= MOST_GRID_COLUMNS
  if not fits or not list.find(featured.places, function(place) return place.trend end) then return nil end
  local rows = list.map(locations, function(location)
    local cells = list.map(columns, function(stratum)
      local trend = trends[location][stratum]
      if not trend then return { text = "", class = "tile none" } end
      return { text = trend.mark, class = "tile " .. trend.name }
    end)
    return list.concat({ { text = names[location] } }, cells)
  end)
  local headings = list.map(columns, function(stratum) return { heading = stratum, class = "tile" } end)
  return with_note_and_key(featured, html.grid(list.concat({ { heading = "Place", class = "name" } }, headings), rows))
end

return trend_maps
