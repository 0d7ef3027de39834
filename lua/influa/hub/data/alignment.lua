--- Lines a series up with a hub's locations and time steps.
local dates = require "influa.time.dates"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local places = require "influa.hub.places"
local text = require "influa.base.text"

local alignment = {}

--- The panel under the hub's codes, without other places.
---@param hub influa.Hub
---@param codes string[] none if the hub has no column of places
---@param panel influa.Panel
---@return influa.Panel
function alignment.with_codes(hub, codes, panel)
  if #codes == 0 and #panel.locations > 1 then
    errors.fail(
      "location_mismatch",
      "the hub has no column of places, but the data have %s",
      text.listing(panel.locations)
    )
  end
  if #codes == 0 then return panel end
  if #codes == 1 and #panel.locations == 1 and panel.locations[1] == "all" then
    return panel:with { locations = codes }
  end
  local code_of = places.match(hub, codes, panel.locations)
  local kept = list.filter(panel.locations, function(name) return code_of[name] end)
  local others = list.filter(panel.locations, function(name) return not code_of[name] end)
  if #kept == 0 then
    errors.fail(
      "location_mismatch",
      "none of the places (%s) is one of the hub's (%s)",
      text.listing(others),
      text.listing(codes)
    )
  end
  if #others > 0 then
    log.warn(
      "unknown_location",
      "some places are left out, because the hub does not have them: %s",
      text.listing(others)
    )
  end
  local selected = panel:select { locations = kept }
  return selected:with { locations = list.map(kept, function(name) return code_of[name] end) }
end

--- The days to add to a panel's dates to get days of the hub's time steps: for weeks, their last.
---@param panel influa.Panel
---@param some_step_end integer one of the hub's
---@return integer
function alignment.shift(panel, some_step_end)
  local time = panel.time
  if time.unit ~= "week" then return 0 end
  local to_next = some_step_end - time:shift(panel.first, time:steps_between(panel.first, some_step_end))
  local earliest, latest = time:step_end(panel.first)
  if earliest ~= latest or (to_next == 0 and not panel.dated_by) then return to_next end
  local to_nearest = some_step_end - time:shift(earliest, time:nearest_step(earliest, some_step_end))
  if to_nearest ~= 0 then
    local template = "the data's weeks end on %s and the hub's on %s, so each is taken for the nearest"
    log.warn("misaligned_steps", template, dates.weekday(earliest), dates.weekday(some_step_end))
  end
  return earliest + to_nearest - panel.first
end

return alignment
