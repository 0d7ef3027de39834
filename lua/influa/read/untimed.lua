--- Rows without a time. A footer, comments and repeated headers are dropped. Any other such row is an error.
local Sheet = require "influa.read.sheet"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local tensor = require "influa.tensor"

---@param cell string
---@return boolean
local function mentions_total(cell)
  local words = cell:lower()
  return words:find("total") ~= nil or words:find("^sum") ~= nil
end

--- Whether a row below the data is a note or a total, rather than data with a mistyped or missing date.
---@param filled string[] its cells that have text
---@param written string what it has for a time
---@param width integer of the header
---@return boolean
local function looks_like_footer(filled, written, width)
  local starts_like_date = filled[1]:find("^%d+[-/.%s]*%d*[-/.%w]*$")
  if starts_like_date then return false end
  if #filled < width - 1 then return true end
  if written:find("^%D") then return true end
  return list.find(filled, mentions_total) ~= nil
end

---@param sheet influa.Sheet
---@param columns integer[] that date the rows
---@param written influa.WrittenTimes
local function drop_untimed_rows(sheet, columns, written)
  local is_time = list.map(written.stamps, function(stamp) return stamp and 1 or 0 end)
  local is_timed = tensor.new(is_time):take(1, written.codes)
  local last_timed_row = (is_timed * sheet.rows):max():item()
  local header_cells = sheet.cells:row(math.max(1, sheet.header_row))
  local footer_line ---@type integer?
  for _, i in ipairs(is_timed:eq(0):nonzero():integers()) do
    local row = sheet.rows[i]
    local code = math.floor(written.codes:get(i))
    local time = written.texts[code]
    local cells, line = sheet.cells:row(row)
    local filled = list.filter(cells, function(cell) return cell ~= "" end)
    local is_below_data = last_timed_row > 0 and row > last_timed_row
    local is_comment = filled[1]:find("^#")
    local repeats_header = cells[columns[1]] == header_cells[columns[1]]
    if is_below_data and looks_like_footer(filled, time, #sheet.header) then
      if #filled > 1 and not footer_line then footer_line = line end
    elseif not is_comment and not repeats_header then
      fail("line %d: '%s' in column '%s' is not a date or a week", line, Sheet.excerpt(time), sheet:listing(columns))
    end
  end
  if footer_line then log.warn("line %d and those after it have no date, and were taken for a footer", footer_line) end
  sheet:keep(is_timed)
end

return drop_untimed_rows
