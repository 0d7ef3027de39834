--- Strata: columns, such as an age group, that give one place and time several rows. If a column has a total, only that
--- is read. Otherwise the user must choose.
local ambiguity = require "influa.read.ambiguity"
local by = require "influa.read.columns.by"
local contents = require "influa.read.columns.contents"
local core_table = require "influa.core.table"
local kinds = require "influa.data.kinds"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local totals = require "influa.data.totals"
local words = require "influa.read.words"

local strata = {}

local MOST_CELLS_PER_ROW = 10
local TOTALS, TOTAL_STARTS = names.ranked(words.TOTAL), names.ranked(words.TOTAL_START)

--- Whether a column's heading or cells show that it holds strata.
---@param sheet influa.Sheet
---@param column integer
---@return boolean
function strata.is_stratum(sheet, column)
  local class = contents.class(sheet, column)
  return class == "subgroup" or class == "indicator"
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
  if #found == 0 and contents.class(sheet, column) == "subgroup" then
    found = list.filter(texts, function(cell) return TOTAL_STARTS[names.words_of(cell)[1]] end)
  end
  return #found == 1 and found[1] or nil
end

--- Selects the total of each of these columns that has one, by having the table read again with only those rows.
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
  ambiguity.raise {
    code = "total_stratum_read",
    finding = "only the total was read: " .. text.listing(taken),
    advice = "--by keeps every stratum, and --where chooses another",
    candidates = { { where = where } },
    is_automatic = true,
  }
end

--- Drops the totals of the columns that are to be summed, which would count everything twice.
---@param sheet influa.Sheet
---@param columns integer[]
function strata.drop_totals(sheet, columns)
  for _, column in ipairs(columns) do
    local codes, texts = sheet:factor(column)
    local total = #texts > 1 and strata.total(sheet, column)
    if total then
      log.warn(
        "total_stratum_dropped",
        "'%s' in column '%s' is a total already, so it is not summed with the rest",
        total,
        sheet.header[column]
      )
      sheet:keep(codes:ne(list.positions(texts)[total]))
    end
  end
end

--- Whether some age groups overlap, as 0-4 and 0-17 do.
---@param texts string[]
---@return boolean
local function ages_overlap(texts)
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

--- The stratum whose values are the sum of the others', and so must be their total under some other name.
---@param codes influa.Tensor each row's stratum, from 1
---@param days influa.Tensor of each row
---@param values influa.Tensor
---@return integer?
function strata.unnamed_total(codes, days, values)
  local times, firsts = core_table.combine(days)
  local count = math.floor(codes:max():item())
  if #firsts * count > MOST_CELLS_PER_ROW * #values then return nil end -- too sparse to be strata
  local sums = values:fill_missing(0):scatter(1, (times - 1) * count + codes, #firsts * count)
  return totals.by_values(sums:reshape { #firsts, count })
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

--- Asks what to do with the first stratifier. The subgroups of a count may be summed, and others are best kept apart.
---@param records influa.Records
---@param values influa.Tensor
---@param finding string which rows have the same location and time
function strata.ask(records, values, finding)
  local sheet, roles = records.sheet, records.roles
  local column = roles.stratifiers[1]
  local heading, class, texts = sheet.header[column], contents.class(sheet, column), by_frequency(sheet, column)
  local is_additive = kinds.are_integers(values) and not names.is_non_additive(sheet.header[roles.values[1]])
  local candidates = list.map(list.copy(texts, 2), function(cell) return { where = { [heading] = cell } } end)
  local advice = "choose one with --where"
  if heading ~= "" then
    local kept = list.concat(records.settings.by or {}, { by.item_for(heading) })
    table.insert(candidates, class == "remark" and #candidates + 1 or 1, { by = kept })
    advice = "keep them apart with --by, or " .. advice
  end
  local codes, cells = sheet:factor(column)
  local total_code = #codes == #values and strata.unnamed_total(codes, records.days, values)
  if total_code then
    local total = cells[total_code]
    table.insert(candidates, math.min(2, #candidates + 1), { where = { [heading] = total } })
    advice = ("%s; '%s' looks like their total"):format(advice, total)
  elseif is_additive and class ~= "indicator" and not ages_overlap(texts) then
    table.insert(candidates, class == "remark" and #candidates or 1, { sum_over = { heading } })
    advice = "add them up with --sum-over, " .. advice
  end
  if #roles.location == 0 and not strata.is_stratum(sheet, column) then
    table.insert(candidates, 1, { location = heading })
    advice = "name it with --location, " .. advice
  end
  ambiguity.raise {
    code = "duplicate_rows",
    finding = finding,
    advice = ("column '%s' tells them apart (%s), so %s"):format(heading, text.listing(texts), advice),
    candidates = candidates,
  }
end

return strata
