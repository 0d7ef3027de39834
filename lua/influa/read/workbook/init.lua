--- A sheet of an Excel or OpenDocument workbook as CSV text, with date cells as ISO dates.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local open_excel = require "influa.read.workbook.excel"
local open_opendocument = require "influa.read.workbook.opendocument"
local options = require "influa.base.options"
local text = require "influa.base.text"

---@class influa.Workbook
---@field sheets table<string, fun(): influa.Grid> what reads each sheet, by its name
---@field visible string[] the names of those that are not hidden

local MOST_SHEETS_TRIED = 20

---@param read fun(): influa.Grid
---@return string
local function sheet_as_csv(read) return read():to_csv() end

---@param extract fun(member: string): string? nil when there is no such member
---@param wanted? string a sheet's name; by default the first that is visible and has a row with numbers
---@return string? csv nil if the archive is no workbook
local function workbook(extract, wanted)
  local book = open_excel(extract) or open_opendocument(extract)
  if not book then return nil end
  if wanted then return sheet_as_csv(options.pick("sheet", wanted, book.sheets)) end
  local visible = book.visible
  for i, name in ipairs(list.copy(visible, MOST_SHEETS_TRIED)) do
    local content, warnings = log.collect(sheet_as_csv, book.sheets[name])
    local has_numbers = content:find('%d"[,;]') -- a cell that ends in a digit, and another after it
    if has_numbers or i == #visible then
      if #visible > 1 then
        log.warn("sheet_guessed", "sheet '%s' was read; --sheet names another of %s", name, text.listing(visible))
      end
      log.replay(warnings)
      return content
    end
  end
  return fail("no_data", "the workbook has no sheet with a table")
end

return workbook
