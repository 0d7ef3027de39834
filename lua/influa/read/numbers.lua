--- Columns of numbers as people write them: missing markers, decimal commas, grouped thousands, percent signs.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

local numbers = {}

local MISSING = list.positions {
  "", "x", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "nil", "missing", "nd", "-", "--", ".",
  "..", "...", ":", "?", "*", "–", "—", "\\n",
}

--- Whether a cell says that there is no value.
---@param cell string
---@return boolean
function numbers.is_missing(cell) return MISSING[cell:lower()] ~= nil end

--- The number in a cell, given the decimal mark. "<1", a count too small to publish, is half of its bound.
---@param cell string
---@param decimal "."|","
---@return number?
local function parse(cell, decimal)
  local below, sign, body = cell:gsub("^'", ""):gsub(" ?%%$", ""):gsub("’", "'"):match("^(<?) ?([-+]?)(.*)$")
  local whole, rest = body:match("^([^eE" .. decimal .. "]*)(.*)$")
  if whole:find("%D") then -- groups of three, or India's groups of two before the last
    local lead, mark, groups = whole:match("^([1-9]%d?%d?)([., '])(.*)$")
    if not lead or not groups:gsub("%d%d%d?%" .. mark, ""):find("^%d%d%d$") then return nil end
    whole = whole:gsub("%D", "")
  end
  local plain = sign .. whole .. rest:gsub("^,", ".")
  local value = (decimal == "." or not rest:find(".", 1, true)) and not plain:find("[^-+.%deE]") and tonumber(plain)
  return value and math.abs(value + 0.0) < math.huge and (below == "<" and value / 2 or value + 0.0) or nil
end

--- How a column's first rows look: "numbers", "text" or "empty".
---@param sheet influa.Sheet
---@param column integer
---@return "numbers"|"text"|"empty"
function numbers.kind(sheet, column)
  local values, others = sheet.cells:numbers(column, sheet.rows)
  local numeric, words = values:known():sum():item(), 0
  for i = 1, math.min(#others, 200) do
    if parse(others[i], ".") or parse(others[i], ",") then
      numeric = numeric + 1
    elseif not numbers.is_missing(others[i]) then
      words = words + 1
    end
  end
  return numeric + words == 0 and "empty" or numeric >= words and "numbers" or "text"
end

--- The decimal mark that more cells need. Where 1,234 or 1.234 is all there is to go by, a comma-separated
--- file has a point, as has a tab-separated one with 1.234; anything else could be either.
---@param sheet influa.Sheet
---@param columns integer[]
---@return "."|","
local function find_decimal(sheet, columns)
  local lead, unclear = 0, nil
  for _, column in ipairs(columns) do
    local _, texts, rows = sheet:factor(column)
    for i, cell in ipairs(texts) do
      if cell:find("[.,]") then
        local point, comma = parse(cell, "."), parse(cell, ",")
        lead = lead + (point and 1 or 0) - (comma and 1 or 0)
        local doubtful = sheet.delimiter == ";" or sheet.delimiter ~= "," and cell:find(",")
        if point and comma and point ~= comma and doubtful then unclear = unclear or { cell = cell, row = rows[i] } end
      end
    end
  end
  if lead == 0 and unclear then
    fail("line %d: '%s' could be %s or %s; say which with --decimal point or comma", sheet:line(unclear.row),
      unclear.cell,
      text.exact(parse(unclear.cell, ".")), text.exact(parse(unclear.cell, ",")))
  end
  return lead < 0 and "," or "."
end

---@param sheet influa.Sheet
---@param column integer
---@param decimal "."|","
---@return influa.Tensor
local function read_cell_by_cell(sheet, column, decimal)
  local codes, texts, rows = sheet:factor(column)
  return tensor.new(list.map(texts, function(cell, i)
    return numbers.is_missing(cell) and 0 / 0 or parse(cell, decimal)
      or fail("line %d: '%s' in column '%s' is not a number",
        sheet:line(rows[i]), text.printable(cell):sub(1, 60), sheet.header[column])
  end)):take(1, codes)
end

--- One vector for each column, with NaN for what is missing.
---@param sheet influa.Sheet
---@param columns integer[]
---@param declared? "point"|"comma"
---@return influa.Tensor[]
function numbers.read(sheet, columns, declared)
  local plain = declared ~= "comma" and (declared or sheet.delimiter ~= ";")
  local vectors = list.map(columns, function(column)
    local values, others = sheet.cells:numbers(column, sheet.rows)
    plain = plain and #list.filter(others, numbers.is_missing) == #others
    return values
  end)
  if plain then return vectors end
  local decimal = declared and (declared == "comma" and "," or ".") or find_decimal(sheet, columns)
  return list.map(columns, function(column) return read_cell_by_cell(sheet, column, decimal) end)
end

return numbers
