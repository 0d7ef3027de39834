--- Reads the columns of values. Markers of missing values become NaN, and one warning counts them all.
local Sheet = require "influa.read.sheet"
local ambiguity = require "influa.read.ambiguity"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local markers = require "influa.read.values.markers"
local numbers = require "influa.read.values.numbers"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

local MOST_MARKERS = 5 -- the most that are suggested for --missing

---@class influa.ValueColumns
---@field vectors influa.Tensor[] with NaN for what is missing
---@field marker_counts table<string, number> how often each marker of a missing value occurred
---@field traces number how many cells were a trace of rain
---@field flagged? string one of the numbers that had a flag or a footnote's mark
---@field has_percent_signs table<integer, boolean?> by column
---@field is_user_marker table<string, integer?>

--- Asks whether words mean that there is no value. A cell with digits is more likely mistyped.
---@param sheet influa.Sheet
---@param column integer
---@param unparsed { cell: string, row: integer }[]
local function refuse_non_numbers(sheet, column, unparsed)
  local first = list.find(unparsed, function(entry) return entry.cell:find("%d") end) or unparsed[1]
  local template = "line %d: '%s' in column '%s' is not a number"
  local message = template:format(sheet:line(first.row), Sheet.excerpt(first.cell), sheet.header[column])
  if first.cell:find("%d") or #unparsed > MOST_MARKERS then fail("bad_number", "%s", message) end
  ambiguity.raise {
    code = "bad_number",
    finding = message,
    advice = "if that means there is no value, say so with --missing",
    candidates = { { missing = list.pluck(unparsed, "cell") } },
    is_likely_mistake = true,
  }
end

---@param sheet influa.Sheet
---@param column integer
---@param decimal influa.DecimalMark
---@param read influa.ValueColumns gets the counts
---@return influa.Tensor
local function read_cell_by_cell(sheet, column, decimal, read)
  local codes, texts, rows = sheet:factor(column)
  local uses = tensor.ones({ #codes }):scatter(1, codes, #texts)
  local values, unparsed = {}, {}
  for i, cell in ipairs(texts) do
    local is_own = read.is_user_marker[cell:lower()] ~= nil
    local value = not is_own and numbers.parse(cell, decimal)
    local kind = is_own and "suppressed" or (not value and markers.kind(cell))
    markers.check_calculated(cell, sheet:line(rows[i]))
    if kind == "suppressed" then read.marker_counts[cell] = (read.marker_counts[cell] or 0) + uses[i] end
    if kind == "trace" then read.traces = read.traces + uses[i] end
    if not value and not kind then table.insert(unparsed, { cell = cell, row = rows[i] }) end
    if value and numbers.without_flag(cell) ~= cell then read.flagged = read.flagged or cell end
    if value and cell:sub(-1) == "%" then read.has_percent_signs[column] = true end
    values[i] = value or (kind == "trace" and 0 or tensor.NAN)
  end
  if #unparsed > 0 then refuse_non_numbers(sheet, column, unparsed) end
  return tensor.new(values):take(1, codes)
end

--- The fast path, for columns in which every cell is blank or a plain number with a point. Otherwise nil.
---@param sheet influa.Sheet
---@param columns integer[]
---@return influa.Tensor[]?
local function read_plain(sheet, columns)
  local vectors = {}
  for i, column in ipairs(columns) do
    local values, others = sheet.cells:numbers(column, sheet.rows)
    if not list.all(others, numbers.is_missing) then return nil end
    vectors[i] = values
  end
  return vectors
end

--- A column without its sentinel values, whether they are detected or the option `missing` names them.
---@param values influa.Tensor
---@param read influa.ValueColumns gets the counts
---@return influa.Tensor
local function without_sentinels(values, read)
  local sentinels = markers.sentinels(values)
  for _, cell in ipairs(list.keys(read.is_user_marker)) do
    local number = tonumber(cell)
    if number then table.insert(sentinels, number) end
  end
  for _, sentinel in ipairs(sentinels) do
    local is_sentinel, written = values:eq(sentinel), text.exact(sentinel)
    if is_sentinel:any() then
      read.marker_counts[written] = (read.marker_counts[written] or 0) + #is_sentinel:nonzero()
    end
    values = tensor.where(is_sentinel, tensor.NAN, values)
  end
  return values
end

---@param read influa.ValueColumns
local function warn_of_markers(read)
  local kinds, parts = list.keys(read.marker_counts), {}
  local total = math.floor(list.sum(list.map(kinds, function(cell) return read.marker_counts[cell] end)))
  local counted = list.map(
    kinds,
    function(cell) return ("'%s' (%d)"):format(Sheet.excerpt(cell), read.marker_counts[cell]) end
  )
  if total > 0 then
    table.insert(parts, ("%s taken for missing: %s"):format(text.count(total, "cell"), text.listing(counted)))
  end
  if read.traces > 0 then table.insert(parts, text.count(math.floor(read.traces), "trace") .. " (T) taken for 0") end
  if read.flagged then
    table.insert(parts, ("marks after numbers, as in '%s', were ignored"):format(Sheet.excerpt(read.flagged)))
  end
  if #parts > 0 then log.warn("missing_markers", "%s", table.concat(parts, "; ")) end
end

---@param sheet influa.Sheet
---@param columns integer[]
---@param settings influa.ReadSettings
---@return influa.ValueColumns
local function read_columns(sheet, columns, settings)
  local user_markers = list.positions(list.map(settings.missing or {}, function(cell) return cell:lower() end))
  local read = { marker_counts = {}, traces = 0, has_percent_signs = {}, is_user_marker = user_markers }
  local usual = sheet.delimiter == ";" and "comma" or "point"
  local vectors = (settings.decimal or usual) == "point" and read_plain(sheet, columns)
  if not vectors then
    local decimal = settings.decimal or numbers.find_decimal(sheet, columns)
    vectors = list.map(columns, function(column) return read_cell_by_cell(sheet, column, decimal, read) end)
  end
  read.vectors = list.map(vectors, function(values) return without_sentinels(values, read) end)
  warn_of_markers(read)
  return read
end

return read_columns
