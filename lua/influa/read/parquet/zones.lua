--- A time zone's offsets from UTC, by the system's database of zones.
local fail = require("influa.base.errors").fail
local files = require "influa.base.files"
local system = require "influa.core.system"
local text = require "influa.base.text"

local SECONDS_IN_DAY = 86400
local FURTHEST_DAY = 90000 -- about 250 years from 1970; beyond that, the offset is taken to stay as it is

--- The seconds in an offset such as "+05:30" or "UTC-03:00".
---@param zone string
---@return integer?
local function fixed_offset(zone)
  local sign, hours, minutes = zone:gsub("^UTC", ""):match("^([-+])(%d%d):?(%d?%d?)$")
  if not sign then return nil end
  local seconds = math.floor(3600 * (tonumber(hours) or 0) + 60 * (tonumber(minutes) or 0))
  return sign == "-" and -seconds or seconds
end

--- The C library would take an unknown zone for UTC, and a path for a file to read.
---@param zone string
local function check_known(zone)
  local database = os.getenv("TZDIR") or "/usr/share/zoneinfo"
  if zone:find("^%u[%w_/+-]*$") and files.kind(database .. "/" .. zone) == "file" then return end
  local template = "the time zone '%s' is not in this system's database of zones (the package tzdata)"
  fail("unknown_name", template, text.printable(zone))
end

--- A function that gives the seconds by which a zone is ahead of UTC at some time.
---@param zone string
---@return fun(seconds: integer): integer
local function offsets_of(zone)
  local fixed = fixed_offset(zone)
  if fixed then
    return function() return fixed end
  end
  check_known(zone)
  local known = {} -- asking the system is slow
  local function offset_at(seconds)
    known[seconds] = known[seconds] or system.utc_offset(zone, seconds)
    return known[seconds]
  end
  return function(seconds)
    local day = math.max(-FURTHEST_DAY, math.min(seconds // SECONDS_IN_DAY, FURTHEST_DAY))
    local at_start = offset_at(day * SECONDS_IN_DAY)
    local do_clocks_change = at_start ~= offset_at((day + 1) * SECONDS_IN_DAY)
    return do_clocks_change and offset_at(seconds) or at_start
  end
end

return offsets_of
