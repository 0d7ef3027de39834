--- Columns that split a place's week further. Their total is taken if they have one. Otherwise the reader asks.
local contents = require "influa.read.columns.contents"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local questions = require "influa.read.questions"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local words = require "influa.read.words"

local strata = {}

local TOTAL_TOLERANCE = 0.002
local TOTALS, TOTAL_STARTS = names.ranked(words.TOTAL), names.ranked(words.TOTAL_START)

--- Whether a column's heading or cells show that it is one.
---@param sheet influa.Sheet
---@param column integer
---@return boolean
function strata.is_stratum(sheet, column)
  local class = contents.class(sheet, column)
  return class == "part" or class == "indicator"
end

--- Whether a cell or a heading is a usual name for a total.
---@param cell string
---@return boolean
function strata.is_total(cell) return TOTALS[names.key(cell)] ~= nil or cell:find("^A?0+ ?%+$") ~= nil end

--- The cell that stands for all of a column's others, if just one does: "Overall", "All ages", "00+".
---@param sheet influa.Sheet
---@param column integer
---@return string?
function strata.total(sheet, column)
  local texts = sheet:texts(column)
  local found = list.filter(texts, strata.is_total)
  if #found == 0 and contents.class(sheet, column) == "part" then
    found = list.filter(texts, function(cell) return TOTAL_STARTS[names.words_of(cell)[1]] end)
  end
  return #found == 1 and found[1] or nil
end

--- Takes the total of each of these columns that has one, by reading again with only those rows.
---@param sheet influa.Sheet
---@param columns integer[]
function strata.take_totals(sheet, columns)
  local where, taken = {}, {}
  for _, column in ipairs(columns) do
    local heading, total = sheet.header[column], strata.total(sheet, column)
    if total and heading ~= "" then
      where[heading] = total
      table.insert(taken, ("'%s' in column '%s'"):format(total, heading))
    end
  end
  if #taken == 0 then return end
  local message = ("only the total was read: %s; --where chooses another"):format(text.listing(taken))
  questions.raise { message = message, answers = { { where = where } }, is_obvious = true }
end

--- Drops the totals of the columns that are to be summed, which would count everything twice.
---@param sheet influa.Sheet
---@param columns integer[]
function strata.drop_totals(sheet, columns)
  for _, column in ipairs(columns) do
    local codes, texts = sheet:factor(column)
    local total = #texts > 1 and strata.total(sheet, column)
    if total then
      log.warn("'%s' in column '%s' is a total already, so it is not summed with the rest", total, sheet.header[column])
      sheet:keep(codes:ne(list.positions(texts)[total]))
    end
  end
end

--- Whether some age groups overlap, as 0-4 and 0-17 do.
---@param texts string[]
---@return boolean
local function overlap(texts)
  local ranges = {}
  for _, cell in ipairs(texts) do
    local low, high = cell:match("(%d+) ?%- ?%a?(%d+)")
    if not low then
      low, high = cell:match("(%d+) ?%a*%+"), "999"
    end
    if low then table.insert(ranges, { low = tonumber(low), high = tonumber(high) }) end
  end
  table.sort(ranges, function(a, b) return a.low < b.low end)
  for i = 2, #ranges do
    if ranges[i].low < ranges[i - 1].high then return true end
  end
  return false
end

--- The stratum that is as large as all the others together, and so must be their total under some other name.
---@param codes influa.Tensor each row's stratum, from 1
---@param values influa.Tensor
---@return integer?
function strata.hidden_total(codes, values)
  local sums = values:fill_missing(0):scatter(1, codes, math.floor(codes:max():item()))
  local miss = (2 * sums / sums:sum() - 1):abs()
  if #sums <= 2 then return nil end
  return miss:lt(TOTAL_TOLERANCE):nonzero():integers()[1]
end

--- A column's cells, the commonest first.
---@param sheet influa.Sheet
---@param column integer
---@return string[]
local function by_frequency(sheet, column)
  local codes, texts = sheet:factor(column)
  local order = (-tensor.ones({ #codes }):scatter(1, codes, #texts)):argsort():integers()
  return list.map(order, function(code) return texts[code] end)
end

--- Asks what to do with the first column that tells rows of one place and time apart. Parts of a count are summed.
---@param sheet influa.Sheet
---@param roles influa.Roles
---@param values influa.Tensor
---@param start string of the message
function strata.ask(sheet, roles, values, start)
  local column = roles.splitters[1]
  local heading, class, texts = sheet.header[column], contents.class(sheet, column), by_frequency(sheet, column)
  local filled = values:fill_missing(0)
  local are_counts = not filled:ne(filled:floor()):any() and not names.is_level(sheet.header[roles.values[1]])
  local answers = list.map(list.copy(texts, 2), function(cell) return { where = { [heading] = cell } } end)
  local advice = "choose one with --where"
  local codes, cells = sheet:factor(column)
  local total_code = #codes == #values and strata.hidden_total(codes, values)
  if total_code then
    local total = cells[total_code]
    table.insert(answers, 1, { where = { [heading] = total } })
    advice = ("%s; '%s' looks like their total"):format(advice, total)
  elseif are_counts and class ~= "indicator" and not overlap(texts) then
    table.insert(answers, class == "remark" and #answers + 1 or 1, { sum_over = { heading } })
    advice = "add them up with --sum-over, or " .. advice
  end
  if #roles.location == 0 and not strata.is_stratum(sheet, column) then
    table.insert(answers, 1, { location = heading })
    advice = "name it with --location, " .. advice
  end
  questions.ask(answers, "%s; column '%s' tells them apart (%s), so %s", start, heading, text.listing(texts), advice)
end

return strata
