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
local LEAST_SHARE_OF_TOTAL = 0.475 -- of the sum of a total and its parts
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
    if not low and (cell:find("^<") or cell:lower():find("^under")) then
      low, high = "0", cell:match("%d+")
    end
    if low and high then table.insert(ranges, { low = tonumber(low), high = tonumber(high) }) end
  end
  local has_words_too = list.find(texts, function(cell) return not cell:find("%d") and contents.is_subgroup(cell) end)
  if #ranges > 0 and has_words_too then return true end -- such as "adults"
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

--- Whether the values are counts, by all that the file and the options say of them.
---@param records influa.Records
---@param values influa.Tensor
---@return boolean
function strata.are_counts(records, values)
  local sheet, roles, stated = records.sheet, records.roles, records.settings.kind
  if stated then return stated == "count" end
  local headings = roles.wide and sheet.groups or sheet.header
  local described = { headings[roles.values[1]] or "" } ---@type string[]
  for _, column in ipairs(list.concat(roles.unassigned, roles.stratifiers, by.columns(roles.by))) do
    if contents.class(sheet, column) == "indicator" then list.extend(described, sheet:texts(column)) end
  end
  local has_percent_signs = list.find(sheet:first_texts(roles.values[1]), function(cell) return cell:find("%%$") end)
  return kinds.are_integers(values) and not has_percent_signs and not list.find(described, names.is_non_additive)
end

--- Whether, of three or more rows with one place and time, one is usually about as large as the others together, or
--- larger. It may then be their total, even if some of its parts have no rows.
---@param records influa.Records
---@param values influa.Tensor
---@param columns integer[] others in which those rows agree
---@return boolean
function strata.may_hold_total(records, values, columns)
  local groups = core_table.combine(records.days, records.places)
  for _, column in ipairs(columns) do
    local codes = records.sheet.cells:factor(column, records.rows)
    groups = core_table.combine(groups, codes)
  end
  local count, filled = math.floor(groups:max():item()), values:fill_missing(0)
  local sums, sizes = filled:scatter(1, groups, count), values:known():scatter(1, groups, count)
  local is_large = filled:ge(LEAST_SHARE_OF_TOTAL * sums:take(1, groups)):scatter(1, groups, count):gt(0)
  local is_telling = sums:gt(0) * sizes:ge(3)
  return 2 * (is_large * is_telling):sum():item() > is_telling:sum():item()
end

--- Whether a stratum's name says that it is a total or a subtotal.
---@param cell string
---@return boolean
local function is_named_as_sum(cell)
  return strata.is_total(cell) or TOTAL_STARTS[names.words_of(cell)[1]] ~= nil or names.has(cell, words.SUBTOTAL) ~= nil
end

--- Whether the first stratifier splits a count into parts that add up to it.
---@param records influa.Records
---@param values influa.Tensor
---@return boolean
local function can_be_summed(records, values)
  local sheet, others = records.sheet, list.copy(records.roles.stratifiers)
  local column = table.remove(others, 1)
  local texts = sheet:texts(column)
  if contents.class(sheet, column) == "indicator" or ages_overlap(texts) or list.find(texts, is_named_as_sum) then
    return false
  end
  return strata.are_counts(records, values) and not strata.may_hold_total(records, values, others)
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
  elseif can_be_summed(records, values) then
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
