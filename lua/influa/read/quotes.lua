--- Titles and notes are often written with no regard for CSV's quoting. A stray quotation mark in one would swallow the
--- rows after it, so it is blanked. One in a row of data is left, to be reported.
local core_table = require "influa.core.table"
local header = require "influa.read.header"

local quotes = {}

local FIRST_BYTES, FIRST_LINES = 1 << 16, 40
local LINES_IN_A_CELL = 30
local LINE = "([^\r\n]*)[\r\n]*"

---@param line string
---@return boolean
local function looks_like_data(line)
  local cells = {}
  for cell in line:gmatch("[^,;\t|]+") do
    table.insert(cells, cell:match('^[ "]*(.-)[ "]*$'))
  end
  return header.time_column(cells) ~= nil
end

---@param lines string
---@return boolean
local function leaves_quote_open(lines)
  local _, unclosed = core_table.parse(lines, lines:match("[;\t|]") or ",")
  return unclosed ~= nil
end

--- Whether each quotation mark is doubled, or at a cell's edge.
---@param lines string
---@return boolean
local function is_well_quoted(lines) return not lines:gsub('""', ""):find('[^,;\t|\r\n ] *" *[^,;\t|\r\n ]') end

--- The line that starts at a position, and where the next one does.
---@param content string
---@param from integer
---@return string
---@return integer
local function line_at(content, from)
  local line_end = content:find("[\r\n]", from) or #content + 1
  local next_start = content:find("[^\r\n]", line_end) or #content + 1
  return content:sub(from, line_end - 1), next_start
end

--- Where a cell that runs over several lines ends, if these lines start one.
---@param start string the text's first bytes
---@param from integer
---@return integer?
local function end_of_long_cell(start, from)
  local at = from
  for count = 1, LINES_IN_A_CELL + 1 do
    local line, after = line_at(start, at)
    local lines = start:sub(from, after - 1)
    if not leaves_quote_open(lines) then return is_well_quoted(lines) and after or nil end
    if count > 1 and looks_like_data(line) then break end
    at = after
  end
  return nil
end

--- The text with the stray quotation marks above its data blanked.
---@param content string
---@return string
function quotes.repair_titles(content)
  local start, at = content:sub(1, FIRST_BYTES), 1
  local original = start
  if not start:find('"', 1, true) then return content end
  for _ = 1, FIRST_LINES do
    local line, after = line_at(start, at)
    if after > #start or looks_like_data(line) then break end
    if leaves_quote_open(line) then
      local cell_end = end_of_long_cell(start, at)
      if not cell_end then start = start:sub(1, at - 1) .. line:gsub('"', " ") .. start:sub(at + #line) end
      after = cell_end or after
    end
    at = after
  end
  if start == original then return content end
  return start .. content:sub(FIRST_BYTES + 1)
end

--- The text without quotation marks from some line on, if only notes follow. Otherwise nil.
---@param content string
---@param line_number integer
---@return string?
function quotes.repair_notes(content, line_number)
  local at, line_end = 1, content:find("\n", 1, true) and "\n" or "\r"
  for _ = 2, line_number do
    at = (content:find(line_end, at, true) or #content) + 1
  end
  if line_number == 1 or #content - at > FIRST_BYTES then return nil end
  local notes = content:sub(at)
  for line in notes:gmatch(LINE) do
    if looks_like_data(line) then return nil end
  end
  return content:sub(1, at - 1) .. notes:gsub('"', " ")
end

return quotes
