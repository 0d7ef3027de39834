--- Columns of numbers as people write them: missing markers, decimal commas, grouped thousands, percent signs.
local Sheet = require "influa.read.sheet"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

local numbers = {}

---@alias influa.DecimalMark "point"|"comma"

local SAMPLE_TEXTS = 200
local WHOLE_AND_REST = { point = "^([^eE.]*)(.*)$", comma = "^([^eE,]*)(.*)$" }
---@type table<string, integer?>
local MISSING = list.positions {
  "", "x", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "nil", "missing", "nd", "-", "--", ".",
  "..", "...", ":", "?", "*", "–", "—", "\\n",
}

--- Whether a cell says that there is no value.
---@param cell string
---@return boolean
function numbers.is_missing(cell) return MISSING[cell:lower()] ~= nil end

--- The digits of a whole number in groups of three, or in India's groups of two before the last.
---@param grouped string
---@return string? digits nil when it is not such a number
local function ungroup(grouped)
  local mark, groups = grouped:match("^[1-9]%d?%d?([., '])(.*)$")
  if not mark or not groups then return nil end
  local last_group = groups:gsub("%d%d%d?%" .. mark, "")
  if not last_group:find("^%d%d%d$") then return nil end
  local digits = grouped:gsub("%D", "")
  return digits
end

--- The number in a cell, given the decimal mark. "<1", a count too small to publish, is half of its bound.
---@param cell string
---@param decimal influa.DecimalMark
---@return number?
local function parse(cell, decimal)
  cell = cell:gsub("^'", "") -- a spreadsheet's mark of text
  cell = cell:gsub(" ?%%$", "")
  cell = cell:gsub("’", "'")
  local less_than, sign, unsigned = cell:match("^(<?) ?([-+]?)(.*)$")
  ---@cast unsigned string
  local whole, rest = unsigned:match(WHOLE_AND_REST[decimal]) -- the rest is the fraction and the exponent
  ---@cast rest string
  if whole and whole:find("%D") then whole = ungroup(whole) end
  if not whole then return nil end
  if decimal == "comma" and rest:find(".", 1, true) then return nil end
  rest = rest:gsub("^,", ".")
  local plain = sign .. whole .. rest
  if plain:find("[^-+.%deE]") then return nil end -- Lua would also take hexadecimal
  local value = tonumber(plain)
  if not value or math.abs(value) == math.huge then return nil end
  if less_than == "<" then return value / 2 end
  return value + 0.0 -- always a float, and -0.0 becomes 0
end

--- What a column mostly holds.
---@param sheet influa.Sheet
---@param column integer
---@return "numbers"|"text"|"empty"
function numbers.kind(sheet, column)
  local values, others = sheet.cells:numbers(column, sheet.rows)
  local numeric, words = values:known():sum():item(), 0
  for _, cell in ipairs(list.copy(others, SAMPLE_TEXTS)) do
    if parse(cell, "point") or parse(cell, "comma") then
      numeric = numeric + 1
    elseif not numbers.is_missing(cell) then
      words = words + 1
    end
  end
  if numeric + words == 0 then return "empty" end
  return numeric >= words and "numbers" or "text"
end

--- Where 1,234 or 1.234 is all there is to go by, a comma-separated file has a point, as has a tab-separated one with
--- 1.234. Anything else could have either mark.
---@param cell string
---@param delimiter string
---@return boolean
local function implies_point(cell, delimiter)
  if delimiter == "," then return true end
  if delimiter == ";" then return false end
  return not cell:find(",")
end

--- The decimal mark that more cells need.
---@param sheet influa.Sheet
---@param columns integer[]
---@return influa.DecimalMark
local function find_decimal(sheet, columns)
  local fit_point, fit_comma = 0, 0
  local unclear ---@type { row: integer, cell: string, with_point: number, with_comma: number }?
  for _, column in ipairs(columns) do
    local _, texts, rows = sheet:factor(column)
    for i, cell in ipairs(texts) do
      if cell:find("[.,]") then
        local with_point, with_comma = parse(cell, "point"), parse(cell, "comma")
        if with_point then fit_point = fit_point + 1 end
        if with_comma then fit_comma = fit_comma + 1 end
        if with_point and with_comma and not unclear then
          if with_point ~= with_comma and not implies_point(cell, sheet.delimiter) then
            unclear = { row = rows[i], cell = cell, with_point = with_point, with_comma = with_comma }
          end
        end
      end
    end
  end
  if unclear and fit_point == fit_comma then
    local readings = ("%s or %s"):format(text.exact(unclear.with_point), text.exact(unclear.with_comma))
    local template = "line %d: '%s' could be %s; say which with --decimal point or comma"
    fail(template, sheet:line(unclear.row), unclear.cell, readings)
  end
  return fit_comma > fit_point and "comma" or "point"
end

---@param sheet influa.Sheet
---@param column integer
---@param decimal influa.DecimalMark
---@return influa.Tensor
local function read_cell_by_cell(sheet, column, decimal)
  local codes, texts, rows = sheet:factor(column)
  local values = {}
  for i, cell in ipairs(texts) do
    values[i] = numbers.is_missing(cell) and tensor.NAN or parse(cell, decimal)
    if not values[i] then
      local template = "line %d: '%s' in column '%s' is not a number"
      fail(template, sheet:line(rows[i]), Sheet.excerpt(cell), sheet.header[column])
    end
  end
  return tensor.new(values):take(1, codes)
end

--- The fast way, for columns in which every cell is missing or a plain number with a point. Otherwise nil.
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

--- One vector for each column, with NaN for what is missing.
---@param sheet influa.Sheet
---@param columns integer[]
---@param declared? influa.DecimalMark
---@return influa.Tensor[]
function numbers.read(sheet, columns, declared)
  local usual = sheet.delimiter == ";" and "comma" or "point"
  if (declared or usual) == "point" then
    local vectors = read_plain(sheet, columns)
    if vectors then return vectors end
  end
  local decimal = declared or find_decimal(sheet, columns)
  return list.map(columns, function(column) return read_cell_by_cell(sheet, column, decimal) end)
end

return numbers
