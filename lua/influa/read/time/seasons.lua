--- Seasons such as 2020/21, and which of their two years a week is in.
local ambiguity = require "influa.read.ambiguity"

local seasons = {}

local USUAL_START = 40
local SUMMER = { 15, 45 } -- the weeks in which a season may start

---@class influa.SeasonWeek
---@field season integer its first year
---@field week integer

--- 2020 for "2020/21", "2020-2021" or "Season 2020-21".
---@param cell string
---@return integer?
function seasons.first_year(cell)
  local first, second = cell:gsub("–", "-"):match("^%a* ?([12]%d%d%d) ?[-/_] ?(%d%d%d?%d?)$")
  local year = math.tointeger(tonumber(first))
  if not year or not second then return nil end
  local following = #second == 2 and (year + 1) % 100 or year + 1
  return tonumber(second) == following and year or nil
end

--- The week after the longest run of summer weeks that have no rows.
---@param is_present table<integer, boolean?>
---@return integer?
local function start_after_summer_gap(is_present)
  local start, longest, length = nil, 0, 0
  for week = SUMMER[1], SUMMER[2] do
    length = is_present[week] and 0 or length + 1
    if length > longest then
      longest = length
      start = week + 1
    end
  end
  return start
end

--- The week with which each season's rows begin, or end if the newest come first. The file may start in the middle of
--- a season, so the earliest such week counts.
---@param rows influa.SeasonWeek[] as the file orders them
---@return integer?
local function start_by_order(rows)
  local rises, steps = 0, 0
  local first_of, last_of = {}, {}
  for i, row in ipairs(rows) do
    first_of[row.season] = first_of[row.season] or row.week
    last_of[row.season] = row.week
    local step = i > 1 and row.week - rows[i - 1].week or 0
    if step == 1 then rises = rises + 1 end
    if step == -1 then rises = rises - 1 end
    if step ~= 0 then steps = steps + 1 end
  end
  if math.abs(rises) < 0.8 * steps then return nil end
  local earliest_of = rises > 0 and first_of or last_of
  local starts = {}
  for _, week in pairs(earliest_of) do
    if week >= SUMMER[1] then table.insert(starts, week) end
  end
  table.sort(starts)
  return starts[1]
end

--- The first week that belongs to a season's first year.
---@param rows influa.SeasonWeek[] each pair once, in the file's order
---@return integer
function seasons.start(rows)
  local is_present = {}
  for _, row in ipairs(rows) do
    is_present[row.week] = true
  end
  local start = start_after_summer_gap(is_present) or start_by_order(rows)
  if start then return start end
  return ambiguity.raise {
    code = "missing_option",
    finding = "nothing shows in which week a season starts",
    advice = "say it with --season-start, such as " .. USUAL_START,
    candidates = { { season_start = USUAL_START } },
  }
end

return seasons
