--- The US states' trends, as equal tiles that lie roughly where the states do.
local html = require "influa.report.html"
local list = require "influa.base.list"
local naming = require "influa.data.naming"
local text = require "influa.base.text"
local wording = require "influa.report.wording"

local FEWEST_STATES = 10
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

--- Nil unless the places are US states, and have trends.
---@param featured influa.FeaturedForecast
---@return string? HTML
local function tile_map(featured)
  local states, place_of = naming.states(featured.known), {}
  for _, place in ipairs(featured.places) do
    local state = states[place.last.location]
    if state and place.trend then place_of[state.abbreviation] = place end
  end
  if #list.keys(place_of) < FEWEST_STATES then return nil end
  local codes = text.split(table.concat(LAYOUT, " "), " ")
  local tiles = list.map(codes, function(code) return tile(code, place_of[code]) end)
  local until_date = wording.date(featured.places[1].last.date)
  local about = ("The trend in %s until %s. %s"):format(featured.variable, until_date, wording.TREND_RULE)
  local map = ('<div class="map">%s</div>'):format(table.concat(tiles))
  return ('<div class="whole">%s%s%s</div>'):format(html.element("p", about, "note"), map, key())
end

return tile_map
