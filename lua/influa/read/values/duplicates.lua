--- Rows that share a place and a time. They are strata to sum, cases to count, copies to ignore, or a mistake.
local ambiguity = require "influa.read.ambiguity"
local dates = require "influa.time.dates"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local release_dates = require "influa.read.time.release_dates"
local strata = require "influa.read.columns.strata"
local text = require "influa.base.text"

local duplicates = {}

local SYSTEMATIC_SHARE = 0.2 -- of the rows; so many duplicates are the table's design rather than a mistake

--- The records that repeat an earlier one's place and time.
---@class influa.Duplicates
---@field count integer
---@field earlier integer the record that an example repeats
---@field later integer that example: the first with another value, if any has one
---@field differ boolean whether their values differ

--- "lines 2 and 3 give different values (1 and 2) for Ohio on 2024-01-06"
---@param records influa.Records
---@param values influa.Tensor
---@param found influa.Duplicates
---@return string
local function describe(records, values, found)
  local sheet, earlier, later = records.sheet, found.earlier, found.later
  local lines = ("lines %d and %d"):format(sheet:line(records.rows[earlier]), sheet:line(records.rows[later]))
  local date = dates.text(math.floor(records.days[earlier]))
  local where = ("%s on %s"):format(records.locations[records.places[earlier]], date)
  if not found.differ then return text.printable(("%s are both for %s"):format(lines, where)) end
  local both = ("%s and %s"):format(text.exact(values[earlier]), text.exact(values[later]))
  return text.printable(("%s give different values (%s) for %s"):format(lines, both, where))
end

--- Asks how the rows are dated, if another column of times distinguishes them.
---@param records influa.Records
---@param values influa.Tensor
---@param found influa.Duplicates
---@param finding string which rows are duplicates
local function ask_about_time(records, values, found, finding)
  local sheet, roles = records.sheet, records.roles
  local first, second = sheet.cells:row(records.rows[found.earlier]), sheet.cells:row(records.rows[found.later])
  local column = list.find(roles.other_times, function(other) return first[other] ~= second[other] end)
  if not column then return end
  release_dates.ask_if_likely(records, values, column, finding)
  local heading = sheet.header[column]
  local candidates = list.concat(roles.other_time_options, { { where = { [heading] = second[column] } } })
  ambiguity.raise {
    code = "duplicate_rows",
    finding = finding,
    advice = ("column '%s' tells them apart, so date the rows by other columns with --time"):format(heading),
    candidates = candidates,
    is_likely_mistake = true,
  }
end

--- Fails if to add up the rows of one place and time might give wrong numbers.
---@param records influa.Records
---@param values influa.Tensor
---@param finding string which rows are duplicates
local function check_that_rows_add_up(records, values, finding)
  local reason ---@type string?
  if not strata.are_counts(records, values) then
    reason = "they are not counts, so they do not add up"
  elseif strata.may_hold_total(records, values, records.roles.summed) then
    reason = "one of them may be the total of the others"
  elseif records.is_from_folder then
    reason = "one of the folder's files may hold the total of the others"
  end
  if not reason then return end
  local remedy = "add a column that names each row's place or stratum"
  if records.is_from_folder then remedy = "read one file, or put each in a subfolder that is named location=NAME" end
  fail("duplicate_rows", "%s; no column tells such rows apart, and %s; %s", finding, reason, remedy)
end

--- Fails unless the duplicates are harmless, in which case each counts once.
---@param records influa.Records
---@param values influa.Tensor
---@param found influa.Duplicates
---@param settings influa.ReadSettings
function duplicates.resolve(records, values, found, settings)
  local roles, finding = records.roles, describe(records, values, found)
  if settings.repeats == "once" and not found.differ then return end
  local are_many = found.count >= SYSTEMATIC_SHARE * #values
  local are_ones = not values:fill_missing(1):ne(1):any()
  local are_cases = are_many and are_ones and #values > 2 and not roles.are_rows_unique
  if are_cases or (found.differ and roles.is_like_line_list) then
    ambiguity.raise {
      code = "duplicate_rows",
      finding = finding,
      advice = "if each row is one case, count them with --count",
      candidates = { { count = true } },
    }
  end
  local stratifier = roles.stratifiers[1]
  if stratifier and (found.differ or strata.is_stratum(records.sheet, stratifier)) then
    strata.ask(records, values, finding)
  end
  if found.differ then
    ask_about_time(records, values, found, finding)
    if not (are_many and found.count > 2) then fail("duplicate_rows", "%s", finding) end
    check_that_rows_add_up(records, values, finding)
    ambiguity.raise {
      code = "duplicate_rows",
      finding = finding,
      advice = "if such rows are parts of a count, add them with --repeats sum",
      candidates = { { repeats = "sum" } },
    }
  end
  if records.daily and settings.aggregate == "sum" then
    ambiguity.raise {
      code = "duplicate_rows",
      finding = finding .. ", with the same value",
      advice = "say whether both count with --repeats sum or once",
      candidates = ambiguity.candidates("repeats", { "once", "sum" }),
    }
  end
  log.warn(
    "duplicate_rows",
    "%s, with the same value, which counts once (%s in all)",
    finding,
    text.count(found.count, "duplicate")
  )
end

return duplicates
