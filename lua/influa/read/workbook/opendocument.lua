--- The sheets of an OpenDocument spreadsheet (.ods), which all lie in one XML document.
local Grid = require "influa.read.workbook.grid"
local UNCALCULATED = require("influa.read.values.markers").UNCALCULATED
local archive = require "influa.core.archive"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local styles = require "influa.read.workbook.styles"
local xml = require "influa.read.workbook.xml"

--- A cell that is not empty, with the block of cells that it stands for.
---@class influa.CellBlock
---@field range influa.CellRange
---@field content string
---@field kind influa.CellKind

---@class influa.OpenDocumentSheet
---@field name string
---@field style? string
---@field blocks influa.CellBlock[]
---@field merged influa.CellRange[]

local MEDIA_TYPE = "^application/vnd%.oasis%.opendocument%.spreadsheet"
local CELLS = list.positions { "table-cell", "covered-table-cell" }
local SPACES = list.positions { "s", "tab", "line-break" }
--- Comments, drawings, phonetic readings and records of edits have text and cells that are no part of a table.
local ASIDES =
  list.positions { "annotation", "frame", "custom-shape", "shapes", "ruby-text", "tracked-changes", "dde-links" }
local LARGEST_COUNT = 1 << 30 -- far past the limits, and too small to overflow

--- How many rows or columns an attribute says that something is repeated over, or spans.
---@param written? string
---@return integer
local function count_of(written)
  local count = xml.integer(written or "1")
  if not count or count < 1 then return fail("damaged_file", "a number of rows or columns is damaged") end
  return math.min(count, LARGEST_COUNT)
end

--- Whether a date is shown in fewer than three parts, as in "Jan 24".
---@param shown string
---@return boolean
local function lacks_day(shown)
  local _, numbers = shown:gsub("%d+", "")
  return shown ~= "" and (numbers < 2 or (numbers == 2 and not shown:find("%a")))
end

--- A cell's stored value, since what is shown may be rounded, or in any language.
---@param cell influa.Attributes
---@param shown string
---@return string content
---@return influa.CellKind
local function content_of(cell, shown)
  local value_type, value = cell["value-type"], cell.value
  local date = value_type == "date" and (cell["date-value"] or ""):match("^%d+%-%d%d%-%d%d")
  if date then return date, lacks_day(shown) and "month" or "value" end
  local number = tonumber(value)
  if not value or not number or value_type == "string" or value_type == "error" then
    local is_uncalculated = cell.formula and not value_type and shown == ""
    return is_uncalculated and UNCALCULATED or shown, "text"
  end
  if value_type == "percentage" then return styles.percentage(number), "value" end
  local is_padded = shown:find("^0%d+$") and tonumber(shown) == number
  return is_padded and shown or value, "value"
end

---@param top integer
---@param left integer
---@param height integer
---@param width integer
---@return influa.CellRange
local function range_of(top, left, height, width)
  return { top = top, left = left, bottom = top + height - 1, right = left + width - 1 }
end

---@param sheet influa.OpenDocumentSheet
---@param cell { attributes: influa.Attributes, range: influa.CellRange, parts: string[] }
local function add_cell(sheet, cell)
  local attributes, range = cell.attributes, cell.range
  local content, kind = content_of(attributes, table.concat(cell.parts))
  if content == "" then return end -- writers repeat empty cells to the very edge of the sheet
  table.insert(sheet.blocks, { range = range, content = content, kind = kind })
  local height, width = count_of(attributes["number-rows-spanned"]), count_of(attributes["number-columns-spanned"])
  if height * width > 1 then table.insert(sheet.merged, range_of(range.top, range.left, height, width)) end
end

---@param source string content.xml
---@return influa.OpenDocumentSheet[]
---@return table<string, boolean?> is_hidden by the name of a sheet's style
local function read_sheets(source)
  local sheets, is_hidden = {}, {}
  local style_name = ""
  local row, row_count, column = 1, 0, 1
  local cell ---@type table? the one that is open
  local aside_depth, paragraph_depth = 0, 0

  local function on_open(name, attributes)
    if aside_depth > 0 or ASIDES[name] then
      aside_depth = aside_depth + 1
    elseif cell then
      if SPACES[name] or (name == "p" and #cell.parts > 0) then table.insert(cell.parts, " ") end
      if name == "p" then paragraph_depth = paragraph_depth + 1 end
    elseif CELLS[name] and row_count > 0 and #sheets > 0 then
      local column_count = count_of(attributes["number-columns-repeated"])
      cell = { attributes = attributes, range = range_of(row, column, row_count, column_count), parts = {} }
      column = column + column_count
    elseif name == "table-row" then
      row, column = row + row_count, 1
      row_count = count_of(attributes["number-rows-repeated"])
    elseif name == "table" then
      table.insert(sheets, { name = attributes.name or "", style = attributes["style-name"], blocks = {}, merged = {} })
      row, row_count = 1, 0
    elseif name == "style" then
      style_name = attributes.name or ""
    elseif name == "table-properties" then
      is_hidden[style_name] = attributes.display == "false"
    end
  end

  local function on_text(part)
    if cell and paragraph_depth > 0 and aside_depth == 0 then table.insert(cell.parts, part) end
  end

  local function on_close(name)
    if aside_depth > 0 then
      aside_depth = aside_depth - 1
    elseif cell and name == "p" then
      paragraph_depth = paragraph_depth - 1
    elseif cell and CELLS[name] then
      add_cell(sheets[#sheets], cell)
      cell, paragraph_depth = nil, 0
    end
  end

  archive.xml(source, on_open, on_text, on_close)
  return sheets, is_hidden
end

--- Counts a sheet's repeated cells, so that one which is too large is refused before any is copied.
---@param grid influa.Grid
---@param blocks influa.CellBlock[]
local function check_size(grid, blocks)
  local repeated_rows, last_top = 0, 0
  for _, block in ipairs(blocks) do
    local range = block.range
    grid.height, grid.width = math.max(grid.height, range.bottom), math.max(grid.width, range.right)
    grid:count_copies((range.bottom - range.top + 1.0) * (range.right - range.left + 1) - 1, block.content)
    if range.top ~= last_top then repeated_rows = repeated_rows + range.bottom - range.top end
    last_top = range.top
  end
  grid:count_copies(repeated_rows * grid.width, "") -- their empty cells are written too
end

---@param sheet influa.OpenDocumentSheet
---@param size_so_far number of the sheets that were tried before, which share the limit
---@return influa.Grid
local function grid_of(sheet, size_so_far)
  local grid = Grid.new()
  grid:count(size_so_far)
  check_size(grid, sheet.blocks)
  for _, block in ipairs(sheet.blocks) do
    for row = block.range.top, block.range.bottom do
      for column = block.range.left, block.range.right do
        grid:put(row, column, block.content, block.kind)
      end
    end
  end
  grid.merged = sheet.merged
  return grid
end

--- Nil if the archive is no such spreadsheet.
---@param extract fun(member: string): string?
---@return influa.Workbook?
local function open_opendocument(extract)
  if not (extract("mimetype") or ""):find(MEDIA_TYPE) then return nil end
  if (extract("META-INF/manifest.xml") or ""):find("encryption-data", 1, true) then
    fail("unsupported_format", "the spreadsheet has a password; save it without one")
  end
  local sheets, is_hidden = read_sheets(extract("content.xml") or "")
  local book = { sheets = {}, visible = {} }
  local size_so_far = 0.0
  for _, sheet in ipairs(sheets) do
    book.sheets[sheet.name] = function()
      local grid = grid_of(sheet, size_so_far)
      size_so_far = grid.size
      return grid
    end
    if not sheet.style or not is_hidden[sheet.style] then table.insert(book.visible, sheet.name) end
  end
  return book
end

return open_opendocument
