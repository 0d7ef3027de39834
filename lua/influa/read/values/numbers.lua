--- Columns of numbers as people write them: decimal commas, grouped thousands, percent signs.
local ambiguity = require "influa.read.ambiguity"
local list = require "influa.base.list"
local markers = require "influa.read.values.markers"
local names = require "influa.read.names"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local timestamps = require "influa.read.time.timestamps"
local words = require "influa.read.words"

local numbers = {}

---@alias influa.DecimalMark "point"|"comma"

local SAMPLE_TEXTS = 200
local FLAGGED = "^(.*%d) [" .. words.FLAG_LETTERS .. "]+$"
local WITH_PARENTHESES = "^([%d.,]+%%?) %(%d[^()]*%)$"
local WHOLE_AND_REST = { point = "^([^eE.]*)(.*)$", comma = "^([^eE,]*)(.*)$" }

--- Whether a cell is one of the usual markers of a missing value.
---@param cell string
---@return boolean
function numbers.is_missing(cell) return markers.kind(cell) == "blank" end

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

--- A cell without a flag, parentheses or a footnote's mark after its digits, as in "12 p", "12 (9-15)" or "12*".
---@param cell string
---@return string
function numbers.without_flag(cell)
  if cell:find("%d$") then return cell end
  return cell:match(FLAGGED) or cell:match(WITH_PARENTHESES) or names.without_footnote(cell)
end

--- The number in a cell, given the decimal mark. "<1", a value too small to show, is half of its bound.
--- A larger bound marks a suppressed count, and gives nil.
---@param cell string
---@param decimal influa.DecimalMark
---@return number?
function numbers.parse(cell, decimal)
  cell = timestamps.plain_digits(numbers.without_flag(cell))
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
  if less_than == "<" then return value <= 1 and value / 2 or nil end
  return value + 0.0 -- always a float, and -0.0 becomes 0
end

--- What a column mostly holds.
---@param sheet influa.Sheet
---@param column integer
---@return "numbers"|"text"|"empty"
function numbers.kind(sheet, column)
  local values, others = sheet.cells:numbers(column, sheet.rows)
  local numeric, textual, suppressed = values:known():sum():item(), 0, 0
  for _, cell in ipairs(list.copy(others, SAMPLE_TEXTS)) do
    if numbers.parse(cell, "point") or numbers.parse(cell, "comma") then
      numeric = numeric + 1
    elseif not markers.kind(cell) then
      textual = textual + 1
    elseif not numbers.is_missing(cell) then
      suppressed = suppressed + 1
    end
  end
  if numeric + textual == 0 then return suppressed > 0 and "text" or "empty" end
  return numeric >= textual and "numbers" or "text"
end

--- Whether a cell like 1,234 or 1.234 implies a decimal point by itself. It does in a comma-separated file, and 1.234
--- does in a tab-separated one. Anything else could have either mark.
---@param cell string
---@param delimiter string
---@return boolean
local function implies_point(cell, delimiter)
  if delimiter == "," then return true end
  if delimiter == ";" then return false end
  return not cell:find(",")
end

--- The decimal mark with which more cells can be parsed.
---@param sheet influa.Sheet
---@param columns integer[]
---@return influa.DecimalMark
function numbers.find_decimal(sheet, columns)
  local fit_point, fit_comma = 0, 0
  local ambiguous ---@type { row: integer, cell: string, with_point: number, with_comma: number }?
  for _, column in ipairs(columns) do
    local _, texts, rows = sheet:factor(column)
    for i, cell in ipairs(texts) do
      if cell:find("[.,]") then
        local with_point, with_comma = numbers.parse(cell, "point"), numbers.parse(cell, "comma")
        if with_point then fit_point = fit_point + 1 end
        if with_comma then fit_comma = fit_comma + 1 end
        if with_point and with_comma and not ambiguous then
          if with_point ~= with_comma and not implies_point(cell, sheet.delimiter) then
            ambiguous = { row = rows[i], cell = cell, with_point = with_point, with_comma = with_comma }
          end
        end
      end
    end
  end
  if ambiguous and fit_point == fit_comma then
    local readings = ("%s or %s"):format(text.exact(ambiguous.with_point), text.exact(ambiguous.with_comma))
    ambiguity.raise {
      code = "ambiguous_decimal_mark",
      finding = ("line %d: '%s' could be %s"):format(sheet:line(ambiguous.row), ambiguous.cell, readings),
      advice = "say which with --decimal point or comma",
      candidates = ambiguity.candidates("decimal", { "comma", "point" }), -- where there is doubt, a comma is commoner
    }
  end
  return fit_comma > fit_point and "comma" or "point"
end

--- Sums or differences of decimals without their rounding errors, so that 0.3 - 0.1 is 0.2.
---@param values influa.Tensor
---@return influa.Tensor
function numbers.without_rounding_errors(values)
  local rounded = (values * 1e9):round() / 1e9
  return tensor.where((rounded - values):abs():lt(1e-12 * values:abs()) * values:abs():lt(1e6), rounded, values)
end

return numbers
