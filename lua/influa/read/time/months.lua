--- Tells months from numbered weeks. 2024-03, 202403, and a 3 beside a year could each be either.
local ambiguity = require "influa.read.ambiguity"
local dates = require "influa.time.dates"
local list = require "influa.base.list"
local names = require "influa.read.names"
local timestamps = require "influa.read.time.timestamps"
local words = require "influa.read.words"

local months = {}

---@param day integer
---@return boolean
function months.is_first_day(day) return select(3, dates.civil(day)) == 1 end

---@param day integer
---@return boolean
function months.is_last_day(day) return months.is_first_day(day + 1) end

---@param heading string
---@return boolean
local function names_weeks(heading)
  local key = names.key(heading)
  return (key:find("week") or names.SHORT_WEEK[key] or names.has(heading, words.WEEK, true)) ~= nil
end

--- Whether a number 12 is followed by another year.
---@param parsed influa.Timestamp[]
---@return boolean
local function has_year_of_twelve(parsed)
  local has_year = list.positions(list.pluck(parsed, "year"))
  return list.find(parsed, function(timestamp) return timestamp.number == 12 and has_year[timestamp.year + 1] end)
    ~= nil
end

--- Whether the times of a file are months. It asks if neither their form, their heading nor their run shows it.
---@param written influa.TimeCells
---@param headings string[] of their columns
---@param settings influa.ReadSettings
---@return boolean
function months.are_meant(written, headings, settings)
  local parsed = written.timestamps --[[@as influa.Timestamp[] ]]
  if not list.all(parsed, function(timestamp) return timestamp.kind == "month" or timestamp.bare end) then
    return false
  end
  if list.contains(list.pluck(parsed, "kind"), "month") then return true end
  local heading = headings[#headings]
  if names_weeks(heading) then return false end
  if timestamps.is_month_heading(heading) then return true end
  if not list.all(parsed, function(timestamp) return timestamp.number <= 12 end) then return false end
  if has_year_of_twelve(parsed) then return true end
  if settings.step then return settings.step ~= "week" end
  if #headings > 1 then return false end
  if not tonumber(written.texts[1]) then return true end -- 2024-03 is the standard way to write a month
  return ambiguity.raise {
    code = "ambiguous_step",
    finding = ("'%s' could be a month or a week"):format(written.texts[1]),
    advice = "say which with --step month or week",
    candidates = ambiguity.candidates("step", { "month", "week" }),
  }
end

return months
