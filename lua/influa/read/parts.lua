--- A table that is stored as a folder of part files. As in Hive partitioning, a subfolder named like `target=flu` gives
--- its rows that column.
local Sheet = require "influa.read.sheet"
local csv = require "influa.base.csv"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local lfs = require "lfs"
local line_limit = require "influa.read.line_limit"
local list = require "influa.base.list"
local log = require "influa.base.log"
local text = require "influa.base.text"
local text_of = require "influa.read.text"

local parts = {}

local DEEPEST = 8
local CHECKED_FROM = 1 << 26 -- bytes; the start of a larger file is checked before the rest is read
local NO_VALUE = "__HIVE_DEFAULT_PARTITION__"

---@class influa.Part
---@field path string
---@field partition table<string, string> the cells that its folders' names give, by column

---@param escaped string percent-encoded
---@return string
local function unescaped(escaped)
  if escaped == NO_VALUE then return "" end
  local plain = escaped:gsub("%%(%x%x)", function(digits)
    local code = assert(tonumber(digits, 16))
    return string.char(code)
  end)
  return plain
end

---@param folder string
---@param partition table<string, string>
---@param depth integer
---@return influa.Part[]
local function parts_under(folder, partition, depth)
  if depth > DEEPEST then errors.fail("over_limit", "%s: the folders are nested too deeply", folder) end
  local found, others, leftovers = {}, {}, {}
  for _, name in ipairs(files.list(folder)) do
    local path = folder .. "/" .. name
    local column, value = name:match("^([^=]+)=(.*)$")
    local is_folder = files.kind(path) == "directory"
    local is_part = name:lower():find("%.parquet$") or name:lower():find("%.csv$")
    if name:find("^_") and not column then -- a writer's own, such as _SUCCESS, or _temporary from a job that failed
      if is_folder or is_part then table.insert(leftovers, name) end
    elseif is_folder then
      local own = column and { [unescaped(column)] = unescaped(value or "") }
      list.extend(found, parts_under(path, list.merge(partition, own), depth + 1))
    elseif is_part then
      table.insert(found, { path = path, partition = partition })
    elseif not name:find("^README") then
      table.insert(others, name)
    end
  end
  if #others > 0 then
    log.warn("unread_files", "in %s, these are not CSV or Parquet parts: %s", folder, text.listing(others))
  end
  if #leftovers > 0 then
    local template = "in %s, these were left out, because a name that starts with _ is not part of the table: %s"
    log.warn("unread_files", template, folder, text.listing(leftovers))
  end
  return found
end

---@param path string
---@return { cells: influa.Cells, unread: influa.UnreadColumns }
local function read_part(path)
  local content, container = text_of(files.read_input(path), {})
  return { cells = Sheet.split(content, ","), unread = container.unread }
end

--- A part's rows, with their cells in the order of `header`.
---@param part influa.Part
---@param cells influa.Cells
---@param header string[]
---@return string
local function lines_of(part, cells, header)
  local own_header = cells:row(1)
  local position, lines = list.positions(own_header), {}
  for r = 2, cells:row_count() do
    local row, line = cells:row(r)
    if #row ~= #own_header then
      errors.fail("malformed_table", "line %d has %d cells, but the header has %d", line, #row, #own_header)
    end
    local ordered = list.map(
      header,
      function(name) return csv.quoted(row[position[name]] or part.partition[name] or "") end
    )
    lines[r - 1] = table.concat(ordered, ",") .. "\n"
  end
  return table.concat(lines)
end

---@param folder string
---@return string csv
---@return influa.UnreadColumns
local function concatenate_parts(folder)
  local found = parts_under(folder, {}, 1)
  if #found == 0 then
    errors.fail("cannot_read", "cannot read %s: it is a folder, with no CSV or Parquet parts in it", folder)
  end
  local header, first_columns, first_unread = {}, "", {}
  local texts, size = {}, 0
  for i, part in ipairs(found) do
    local read = errors.within(part.path, read_part, part.path)
    local cells, unread = read.cells, read.unread
    local own_header = cells:row(1)
    local names = list.distinct(list.concat(list.keys(part.partition), own_header))
    local columns = table.concat(list.sorted_unique(list.concat(names, list.keys(unread))), ",")
    if i == 1 then
      header, first_columns, first_unread = names, columns, unread
    end
    if columns ~= first_columns then
      local template = "%s is a folder, but not of one table: %s has other columns than %s"
      errors.fail("malformed_table", template, folder, part.path, found[1].path)
    end
    texts[i] = errors.within(part.path, lines_of, part, cells, header)
    size = size + #texts[i]
    if size > files.MAX_BYTES then
      errors.fail("over_limit", "%s is larger than the limit of %d MB", folder, files.MAX_BYTES >> 20)
    end
  end
  return table.concat(list.map(header, csv.quoted), ",") .. "\n" .. table.concat(texts), first_unread
end

---@param path string
local function check_start(path)
  if (lfs.attributes(path, "size") or 0) < CHECKED_FROM then return end
  local file <close> = io.open(path, "rb")
  line_limit.check_start(file and file:read(line_limit.LONGEST + 1) or "")
end

--- The bytes of a file, or a folder's parts as one CSV text.
---@param path string
---@return string
---@return influa.UnreadColumns? of a folder
function parts.read(path)
  if path ~= "-" and files.kind(path) == "file" then errors.within(path, check_start, path) end
  if path == "-" or files.kind(path) ~= "directory" then return files.read_input(path) end
  local folder = path:gsub("(.)/+$", "%1")
  return concatenate_parts(folder)
end

return parts
