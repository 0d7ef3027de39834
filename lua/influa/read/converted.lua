--- The table that `influa convert` writes, which must read back as the same weeks. A Sunday could start an MMWR week
--- or end an ISO one. Scripts rely on the header and the dates, so Sundays that end weeks are marked by a space after
--- the last value, which makes no difference to a reader of numbers.
local weeks = require "influa.time.weeks"

local converted = {}

local HEADER, MARK = "location,date,value\n", " \n"

---@param panel influa.Panel
---@return string
function converted.text(panel)
  local content = panel:to_csv()
  local ends_on_sunday = weeks.weekday(panel.first) == "Sunday" and panel.time:step_end(panel.first) == panel.first
  if not ends_on_sunday then return content end
  return content:sub(1, -2) .. MARK
end

--- Whether a text has that mark.
---@param content string
---@return boolean
function converted.ends_weeks(content) return content:sub(1, #HEADER) == HEADER and content:sub(-#MARK) == MARK end

return converted
