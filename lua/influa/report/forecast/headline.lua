--- The sentences that open a forecast's report: what is expected, and how sure that is.
local list = require "influa.base.list"
local wording = require "influa.report.wording"

local NOTABLE_TURN = 1.1 -- times both the latest value and the last forecast
local DIRECTIONS = {
  { direction = "rise", says = "a rise is likely", of_all = "all" },
  { direction = "fall", says = "a fall is likely", of_all = "all" },
  { direction = "neither", says = "there is no clear trend", of_all = "any of the" },
}

--- A clause on the highest forecast, if it comes before the last and stands out.
---@param place influa.PlaceForecast
---@return string
local function turning_point(place)
  local highest = place.last
  for _, row in ipairs(place.rows) do
    if row.median and row.median > highest.median then highest = row end
  end
  local ends = math.max(place.last.latest, place.last.median)
  if highest.median <= 0 or highest.median < NOTABLE_TURN * ends then return "" end
  return (" and a high of about %s around %s"):format(wording.estimate(highest.median), wording.date(highest.date))
end

---@param featured influa.FeaturedForecast
---@param place influa.PlaceForecast
---@return string
local function expectation(featured, place)
  local row, trend = place.last, place.trend
  local subject = featured.variable
  if #featured.known.locations > 1 or row.location ~= "all" then
    subject = ("%s in %s%s"):format(subject, place.name == "United States" and "the " or "", place.name)
  end
  if #featured.places > 1 and not featured.total then subject = subject .. " (now the highest)" end
  local latest = ("%s in %s"):format(wording.amount(row.latest), wording.step(featured.known.time, row.latest_date))
  local expected = ("about %s by %s"):format(wording.estimate(row.median), wording.date(row.date))
  local turn = turning_point(place)
  if not trend then return ("The forecast for %s is %s, after %s%s."):format(subject, expected, latest, turn) end
  if turn ~= "" or trend.direction == "neither" then
    local start = turn == "" and trend.opening or "A rise and then a fall are expected"
    return ("%s for %s: the forecast is %s, after %s%s."):format(start, subject, expected, latest, turn)
  end
  return ("%s for %s: from %s to %s."):format(trend.opening, subject, latest, expected)
end

---@param row table of the summary
---@return string
local function certainty(row)
  if not row.chance_of_rise then return "The model gives no intervals, so how sure that is cannot be said." end
  local is_falling = row.chance_of_fall > row.chance_of_rise
  local chance = is_falling and row.chance_of_fall or row.chance_of_rise
  local direction = is_falling and "lower" or "higher"
  local clauses = { ("The chance that it is then %s than now is %s"):format(direction, wording.chance(chance)) }
  if row.chance_of_passing and row.latest > row.threshold then
    table.insert(clauses, ("it is above %s already"):format(wording.amount(row.threshold)))
  elseif row.chance_of_passing then
    local template = "that of rising above %s by then is %s"
    table.insert(clauses, template:format(wording.amount(row.threshold), wording.chance(row.chance_of_passing)))
  end
  if row.lower_95 and row.upper_95 then
    local template = "the 95%% interval runs from %s to %s"
    table.insert(clauses, template:format(wording.estimate(row.lower_95), wording.estimate(row.upper_95)))
  end
  return wording.clauses(clauses) .. "."
end

--- "a rise is likely in 3 of the 5 places, and a fall is likely in 2"
---@param places influa.PlaceForecast[] that have chances
---@param noun string
---@return string
local function count_of_trends(places, noun)
  local clauses, all = {}, ("%s %s"):format(wording.amount(#places), noun)
  local directions = list.map(places, function(place) return assert(place.trend).direction end)
  for _, kind in ipairs(DIRECTIONS) do
    local count = #list.filter(directions, function(direction) return direction == kind.direction end)
    if count == #places then return ("%s in %s %s"):format(kind.says, kind.of_all, all) end
    local clause = ("%s in %s"):format(kind.says, wording.amount(count))
    if count > 0 then table.insert(clauses, #clauses == 0 and clause .. " of the " .. all or clause) end
  end
  return wording.clauses(clauses)
end

--- The total, or else the place with the highest latest value.
---@param featured influa.FeaturedForecast
---@param forecast_places influa.PlaceForecast[]
---@return influa.PlaceForecast
local function main_place(featured, forecast_places)
  local found = featured.total or forecast_places[1]
  for _, place in ipairs(featured.total and {} or forecast_places) do
    if place.last.latest > found.last.latest then found = place end
  end
  return found
end

---@param featured influa.FeaturedForecast
---@return string
local function headline(featured)
  local places = list.filter(featured.places, function(place) return place.last.median ~= nil end)
  if #places == 0 then return "No place could be forecast." end
  local on_time = list.filter(places, function(place) return place.steps_late == 0 end)
  local main = main_place(featured, #on_time > 0 and on_time or places)
  local about_main = expectation(featured, main) .. " " .. certainty(main.last)
  local parts = list.filter(places, function(place) return place ~= featured.total and place.trend end)
  if #parts < 2 then return about_main end
  if featured.total then
    return ("%s %s."):format(about_main, wording.capitalised(count_of_trends(parts, "other places")))
  end
  return ("By %s, %s. %s"):format(wording.date(main.last.date), count_of_trends(parts, "places"), about_main)
end

return headline
