--- Markers of missing values: texts such as NA, and sentinel numbers such as -9999.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local names = require "influa.read.names"
local tensor = require "influa.tensor"
local words = require "influa.read.words"

local markers = {}

--- What a workbook's formula becomes when its result was not saved.
markers.UNCALCULATED = "#UNCALCULATED!"

local BLANK = list.positions(words.BLANK)
local SUPPRESSED, TRACE = names.ranked(words.SUPPRESSED), names.ranked(words.TRACE)
local SUPPRESSED_PATTERNS = {
  "^%[%a+%]$", -- [c], as British statistics mark their cells
  "^%(%a%a?%)$",
  "^#[%u/0_]+[!?]?$", -- a spreadsheet's error
  "^%d+ ?%- ?%d+$", -- somewhere in a range
  "^%d+ to %d+$",
  "^[<>]=? ?[%d.,]+ ?%%?$", -- beyond a limit
  "^[*^~.]+$",
  "^: %l%l?$", -- Eurostat's blank, with a flag
}
local PLAIN_SIGNS = { ["≤"] = "<=", ["≥"] = ">=", ["–"] = "-", ["†"] = "*", ["‡"] = "*", ["…"] = "." }
local LONGEST = 40
local FAR_ABOVE, FAR_BELOW = 20, 2 -- a sentinel is at least this many times the largest real value

--- "blank" for a usual marker of a missing value, "suppressed" for a value that is withheld, censored or in error,
--- and "trace" for a trace of rain. Nil for anything else.
---@param cell string
---@return "blank"|"suppressed"|"trace"|nil
function markers.kind(cell)
  if BLANK[cell:lower()] then return "blank" end
  if #cell > LONGEST then return nil end
  local key, plain = names.key(cell), cell:gsub("\xE2..", PLAIN_SIGNS)
  if TRACE[key] then return "trace" end
  if SUPPRESSED[key] or list.find(SUPPRESSED_PATTERNS, function(pattern) return plain:find(pattern) end) then
    return "suppressed"
  end
  return nil
end

--- Fails if a cell is a formula without a value.
---@param cell string
---@param line integer
function markers.check_calculated(cell, line)
  if cell ~= markers.UNCALCULATED then return end
  fail(
    "uncalculated_formula",
    "the formulas have no stored values, as in row %d; open the workbook in a spreadsheet, and save it again",
    line
  )
end

--- Such as 99, 999.9 or 999999, in either sign.
---@param value number
---@return boolean
local function is_nines(value) return ("%.15g"):format(math.abs(value)):find("^99+%.?9*$") ~= nil end

--- Whether a column's lowest or highest number is all nines, and far from the rest.
---@param value number
---@param values influa.Tensor
---@return boolean
local function is_sentinel(value, values)
  if not is_nines(value) then return false end
  local rest = tensor.where(values:eq(value), 0, values)
  local lowest = rest:min():item()
  local largest = math.max(-lowest, rest:max():item())
  if value < 0 then return lowest >= 0 or -value > FAR_BELOW * largest end
  return value >= 999 and largest > 0 and value > FAR_ABOVE * largest
end

--- A column's sentinel numbers, which mark missing values.
---@param values influa.Tensor
---@return number[]
function markers.sentinels(values)
  local filled = values:sum():known():any() and values or values:fill_missing(0)
  local extremes = { filled:min():item(), filled:max():item() }
  local sentinel = list.find(extremes, function(value) return is_sentinel(value, filled) end)
  if not sentinel then return {} end
  local others = tensor.where(filled:eq(sentinel), 0, filled)
  return list.concat({ sentinel }, markers.sentinels(others))
end

return markers
