--- One cell that tells a time, taken apart but not yet checked against a calendar.
local stamps = {}

---@class influa.Stamp
---@field kind "date"|"either"|"week"|"month" "either" is a date whose day and month could be swapped
---@field year integer
---@field a integer the month or week; for "either", the first number
---@field b? integer the day; for "either", the second number
---@field iso? boolean written in ISO 8601's week notation
---@field bare? boolean a week with no "w", which might be a month

local MONTHS = {}
for i, name in ipairs { "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec" } do
  MONTHS[name] = i
end

---@param kind string
---@param year string
---@param a string|integer|nil
---@param b? string
---@return influa.Stamp?
local function stamp(kind, year, a, b)
  if not a or (#year ~= 2 and #year ~= 4) then return nil end
  local full = tonumber(year) + (#year == 4 and 0 or tonumber(year) < 69 and 2000 or 1900) -- as POSIX does
  return { kind = kind, year = full, a = tonumber(a), b = tonumber(b) }
end

---@param name string
---@return integer?
local function month(name) return MONTHS[name:sub(1, 3)] end

---@param flag string
---@return fun(year: string, week: string): influa.Stamp
local function week_with(flag)
  return function(year, week)
    local found = stamp("week", year, week) --[[@as influa.Stamp]]
    found[flag] = true
    return found
  end
end

local FORMS = {
  { "^(%d%d%d%d)[-/.](%d%d?)[-/.](%d%d?)$", function(y, m, d) return stamp("date", y, m, d) end },
  { "^(%d%d?)[-/.] ?(%d%d?)[-/.] ?(%d%d+)$", function(a, b, y) return stamp("either", y, a, b) end },
  { "^([12][089]%d%d)([01]%d)([0-3]%d)$", function(y, m, d) return stamp("date", y, m, d) end },
  { "^(%d%d?)%a?%a?%.?[- /]?(%a%a%a+)%.?,?[- /]?(%d%d+)$", function(d, m, y) return stamp("date", y, month(m), d) end },
  { "^(%a+)%.?[- ](%d%d?)%a?%a?,?[- ](%d%d+)$", function(m, d, y) return stamp("date", y, month(m), d) end },
  { "^(%d%d%d%d)[- ](%a+)[- ](%d%d?)$", function(y, m, d) return stamp("date", y, month(m), d) end },
  { "^(%d%d%d%d)%-k?w(%d%d)$", week_with("iso") },
  { "^(%d%d%d%d)[-_ /]?[ek]?we?e?k?[- ]?(%d%d?)$", function(y, w) return stamp("week", y, w) end },
  { "^[ek]?we?e?k? ?(%d%d?)[-_ /,]+(%d%d%d%d)$", function(w, y) return stamp("week", y, w) end },
  { "^([12][089]%d%d)[-/_]?([0-5]%d)$", week_with("bare") },
  { "^([12][089]%d%d)[-/_](%d)$", week_with("bare") },
  { "^(%a+)[- ](%d%d+)$", function(m, y) return stamp("month", y, month(m)) end },
}

--- Nil when the cell does not look like a time. A time of day, a weekday's name and the end of a range are ignored.
---@param cell string
---@return influa.Stamp?
function stamps.parse(cell)
  local year, number, day = cell:match("^(%d%d%d%d)%-(%d%d)%-(%d%d)$") -- by far the commonest
  if year then return { kind = "date", year = tonumber(year), a = tonumber(number), b = tonumber(day) } end
  if #cell > 60 or not cell:find("%d%d") then return nil end
  cell = cell:lower():gsub("^'", ""):gsub("[t ]%d%d?:%d%d.*$", ""):gsub(" %- .*$", ""):gsub("^%a+, ", "")
  for _, form in ipairs(FORMS) do
    local parts = { cell:match(form[1]) }
    local found = parts[1] and form[2](table.unpack(parts))
    if found then return found end
  end
end

--- A whole number from `low` to `high`, as spreadsheets write it: 7, 07 or 7.0.
---@param cell string
---@param low integer
---@param high integer
---@return integer?
function stamps.whole(cell, low, high)
  local number = math.tointeger(tonumber(cell:match("^(%d+)[.,]?0*$") or ""))
  return number and number >= low and number <= high and number or nil
end

return stamps
