--- What a reader should know about the data behind a forecast: late places, gaps, jumps and revisions.
local list = require "influa.base.list"
local naming = require "influa.data.naming"
local releases = require "influa.data.releases"
local text = require "influa.base.text"
local wording = require "influa.report.wording"

local RECENT_WEEKS, REVISED_WEEKS, WEEKS_BEFORE_JUMP = 26, 10, 3
local JUMP = 4 -- times the weeks before
local SMALLEST_JUMP = 0.1 -- of the place's highest value, so that small counts raise no alarm
local SMALLEST_COUNT = 20 -- likewise
local SHORT_SERIES = 52 -- weeks
local NOTABLE_REVISION = 0.02

---@param outlook influa.ReportOutlook
---@param is_odd fun(place: influa.PlaceOutlook, l: integer): string|false|nil gives a detail about a place that is
---@return string[] each place's name with its detail
local function places_where(outlook, is_odd)
  local position, found = list.positions(outlook.known.locations), {}
  for _, place in ipairs(outlook.places) do
    local detail = is_odd(place, position[place.last.location])
    if detail then table.insert(found, ("%s (%s)"):format(place.name, detail)) end
  end
  return found
end

---@param template string
---@param places string[]
---@return string?
local function sentence(template, places)
  if #places == 0 then return nil end
  return template:format(text.listing(places, 10))
end

---@param outlook influa.ReportOutlook
---@return string?
local function late_places(outlook)
  local origin = outlook.known:date()
  return sentence(
    "Late, with no value for the latest week: %s.",
    places_where(
      outlook,
      function(place) return place.last.latest_date ~= origin and "last on " .. wording.date(place.last.latest_date) end
    )
  )
end

---@param outlook influa.ReportOutlook
---@return string?
local function unforecast_places(outlook)
  local is_listed, found = {}, {}
  for _, place in ipairs(outlook.places) do
    is_listed[place.last.location] = true
    if not place.last.median then table.insert(found, place.name) end
  end
  for _, place in ipairs(outlook.silent) do
    is_listed[place.last.location] = true
    table.insert(found, ("%s (silent since %s)"):format(place.name, wording.date(place.last.latest_date)))
  end
  for _, location in ipairs(outlook.known.locations) do
    if not is_listed[location] then table.insert(found, outlook.known:place_name(location) .. " (no values at all)") end
  end
  return sentence("No forecast is shown for %s.", found)
end

---@param outlook influa.ReportOutlook
---@return string?
local function gaps(outlook)
  local is_known = outlook.known:target():known()
  local known_so_far = is_known:cumsum(1)
  local is_gap = is_known:eq(0) * known_so_far:gt(0) * known_so_far:lt(is_known:sum(1))
  local recent = is_gap:slice(1, math.max(1, #is_gap - RECENT_WEEKS + 1)):sum(1):integers()
  local in_recent = sentence(
    "Gaps in the last six months: %s.",
    places_where(outlook, function(_, l) return recent[l] > 0 and text.count(recent[l], "week") end)
  )
  local earlier = math.floor(is_gap:sum():item() - list.sum(recent))
  if earlier == 0 then return in_recent end
  local before = ("Missing from before the last six months: %s."):format(text.count(earlier, "weekly value"))
  return in_recent and in_recent .. " " .. before or before
end

---@param outlook influa.ReportOutlook
---@return string?
local function jumps(outlook)
  local values = outlook.known:target()
  if #values <= WEEKS_BEFORE_JUMP then return nil end
  local before, latest = values:slice(1, -WEEKS_BEFORE_JUMP - 1, -2), values[-1]
  local lowest, highest = before:min(1), before:max(1)
  local _, record = outlook.known:bounds()
  local smallest = (SMALLEST_JUMP * record):maximum(outlook.are_counts and SMALLEST_COUNT or 0)
  local is_drop = latest:lt(lowest / JUMP) * lowest:gt(smallest)
  local is_leap = latest:gt(highest * JUMP) * latest:gt(smallest) * highest:gt(0)
  local is_jump = ((is_drop + is_leap) * lowest:ge(0)):integers()
  local template = "A sudden change in the latest week, which may be a fault of reporting: %s."
  return sentence(
    template,
    places_where(
      outlook,
      function(place, l)
        return is_jump[l] > 0 and wording.amount(place.last.latest) .. " after " .. wording.amount(values:get(-2, l))
      end
    )
  )
end

--- How the weeks before the latest have changed since they were first reported.
---@param outlook influa.ReportOutlook
---@return string?
local function revisions(outlook)
  local known = outlook.known
  if not known.releases or #known.releases.list < 2 or #known < 2 then
    return "No earlier release is known, so revisions cannot be seen. The latest weeks often rise as reports come in."
  end
  local from = math.max(1, #known - REVISED_WEEKS)
  local first = releases.as_first_reported(known.releases, known):slice(1, from, -2)
  local changes = known:target():slice(1, from, -2) - first
  local share = changes:fill_missing(0):sum():item() / (first * changes:known()):fill_missing(0):sum():item()
  local span = text.count(#first, "week")
  if math.abs(share) < math.huge and math.abs(share) >= NOTABLE_REVISION then
    local template = "The %s before the latest are now %s %s than when first reported, so the latest may change too."
    return template:format(span, wording.percent(math.abs(share)), share > 0 and "higher" or "lower")
  end
  return ("The %s before the latest have hardly been revised."):format(span)
end

--- A sentence for each kind of thing.
---@param outlook influa.ReportOutlook
---@return string[]
local function oddities(outlook)
  local found = {}
  for _, describe in ipairs { late_places, unforecast_places, gaps, jumps } do
    found[#found + 1] = describe(outlook)
  end
  if #found == 0 then found[1] = "No place is late, and no week is missing." end
  table.insert(found, revisions(outlook))
  if #outlook.known < SHORT_SERIES then
    local template = "The data span only %s, so the forecast leans on the model's assumptions, and any peak is a guess."
    table.insert(found, 1, template:format(text.count(#outlook.known, "week")))
  end
  if naming.is_unnamed(outlook.data) then table.insert(found, "The data do not say what they count; --label does.") end
  return found
end

return oddities
