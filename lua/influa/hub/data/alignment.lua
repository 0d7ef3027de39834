--- Lines a series up with a hub's places and weeks.
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local places = require "influa.hub.places"
local text = require "influa.base.text"
local weeks = require "influa.time.weeks"

local alignment = {}

--- The panel under the hub's codes, without other places.
---@param hub influa.Hub
---@param codes string[] none if the hub has no column of places
---@param panel influa.Panel
---@return influa.Panel
function alignment.with_codes(hub, codes, panel)
  if #codes == 0 and #panel.locations > 1 then
    errors.fail("the hub has no column of places, but the data have %s", text.listing(panel.locations))
  end
  if #codes == 0 then return panel end
  if #codes == 1 and #panel.locations == 1 and panel.locations[1] == "all" then
    return panel:with { locations = codes }
  end
  local code_of = places.match(hub, codes, panel.locations)
  local kept = list.filter(panel.locations, function(name) return code_of[name] end)
  local others = list.filter(panel.locations, function(name) return not code_of[name] end)
  if #kept == 0 then
    errors.fail("none of the places (%s) is one of the hub's (%s)", text.listing(others), text.listing(codes))
  end
  if #others > 0 then log.warn("left out, because the hub has no such places: %s", text.listing(others)) end
  local selected = panel:select { locations = kept }
  return selected:with { locations = list.map(kept, function(name) return code_of[name] end) }
end

--- The days to add to a panel's dates to get the ends of the hub's weeks.
---@param panel influa.Panel
---@param some_week_end integer one of the hub's
---@return integer
function alignment.shift(panel, some_week_end)
  local to_next = (some_week_end - panel.first) % 7
  local earliest, latest = panel.time:step_end(panel.first)
  if earliest ~= latest or (to_next == 0 and not panel.dated_by) then return to_next end
  local to_nearest = (some_week_end - earliest + 3) % 7 - 3
  if to_nearest ~= 0 then
    local template = "the data's weeks end on %s and the hub's on %s, so each is taken for the nearest"
    log.warn(template, weeks.weekday(earliest), weeks.weekday(some_week_end))
  end
  return earliest + to_nearest - panel.first
end

return alignment
