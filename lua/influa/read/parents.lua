--- The options `parents` and `totals`: a hierarchy that the user states, and the totals that the data lack.
local class = require "influa.data.panel.class"
local csv = require "influa.base.csv"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local log = require "influa.base.log"
local names = require "influa.read.names"
local order = require "influa.read.order"
local parts = require "influa.read.parts"
local records = require "influa.read.records"
local text = require "influa.base.text"
local words = require "influa.read.words"

--- The rows of a table of two columns, each as a part, its total and its line.
---@param bytes string
---@return { part: string, total: string, line: integer }[]
local function pairs_in(bytes)
  local cells, rows = records.cells(bytes), {}
  for r = 1, cells:row_count() do
    local row, line = cells:row(r)
    if list.find(list.range(3, #row), function(column) return row[column] ~= "" end) then
      errors.fail("malformed_table", "line %d has %d cells, but needs two: a part and its total", line, #row)
    end
    if (row[2] or "") ~= "" then -- the topmost total may have a row without one
      if row[1] == "" then errors.fail("malformed_table", "line %d has a total, but no part", line) end
      table.insert(rows, { part = csv.unguard(row[1]), total = csv.unguard(row[2]), line = line })
    end
  end
  if #rows == 0 then errors.fail("no_data", "no line has two cells, a part and its total") end
  return rows
end

--- Each part's total. The first row is a header unless it has a name that the data or the other rows have too.
---@param bytes string
---@param panel influa.Panel
---@return table<string, string>
local function parents_in(bytes, panel)
  local rows = pairs_in(bytes)
  local first = table.remove(rows, 1)
  local known = list.concat(list.pluck(rows, "part"), list.pluck(rows, "total"))
  for _, key in ipairs(panel.keys) do
    list.extend(known, panel:values_of(key))
  end
  local is_header = #rows > 0 and not list.contains(known, first.part) and not list.contains(known, first.total)
  local is_total_first = is_header and names.has(first.part, words.OF_PARENT) ~= nil
  if not is_header then table.insert(rows, 1, first) end
  local parents = {}
  for _, row in ipairs(rows) do
    local part, total = row.part, row.total
    if is_total_first then
      part, total = total, part
    end
    if (parents[part] or total) ~= total then
      local template = "line %d makes '%s' a part of '%s', but it is a part of '%s' already; "
        .. "each row is a part and then its total"
      errors.fail("duplicate_rows", template, row.line, part, total, parents[part])
    end
    parents[part] = total
  end
  return parents
end

--- The keys that some names mean. The location may be called by the heading of its column.
---@param panel influa.Panel
---@param listings string[]
---@return string[]
local function keys_named(panel, listings)
  local source, key_of = assert(panel.source), {}
  for _, heading in ipairs(text.split(source.location or "", ",")) do
    key_of[names.key(heading)] = "location"
  end
  for _, key in ipairs(panel.keys) do
    key_of[names.key(key)] = key
  end
  return list.map(text.split(table.concat(listings, ","), ","), function(name)
    local key = key_of[names.key(name)]
    if not key then
      local template = "totals: the data have no key '%s', only %s; --by makes a key of a column"
      errors.fail("unknown_name", template, name, text.listing(panel.keys))
    end
    if #panel:values_of(key) == 1 then log.warn("unused_option", "totals: there is only one %s to add up", key) end
    return key
  end)
end

--- Warns of what `with_totals` cannot know: of stated bounds, and of rates that only their headings show.
---@param panel influa.Panel
---@param settings influa.ReadSettings
local function warn_of_added_totals(panel, settings)
  if settings.bounds then
    log.warn("unused_option", "option 'bounds' has no effect: the totals that were added may pass those bounds")
  end
  local targets =
    list.distinct(list.map(panel.series_info, function(series) return series.variable or panel:variable() end))
  local rate = list.find(targets, function(target)
    local is_warned_of = target.stated_kind or target.kind == "percent" or target.kind == "share"
    return not is_warned_of and names.is_non_additive(target.name .. " " .. (target.unit or ""))
  end)
  if rate then log.warn("sum_of_rates", "'%s' is added up into totals, though rates do not add up", rate.name) end
end

--- The panel with the hierarchy and the totals that the options state.
---@param panel influa.Panel
---@param settings influa.ReadSettings
---@return influa.Panel
local function with_stated_totals(panel, settings)
  local parents = settings.parents
  if not parents and not settings.totals then return panel end
  if type(parents) == "string" then
    local bytes = parts.read(parents)
    local source = list.merge(panel.source, { parents = { file = parents, sha256 = files.checksum(bytes) } })
    parents = errors.within(parents, parents_in, bytes, panel)
    panel = class.changed("read", panel, { source = source })
  end
  local totalled =
    panel:with_totals { parents = parents, over = settings.totals and keys_named(panel, settings.totals) }
  if #totalled.locations > #panel.locations then warn_of_added_totals(panel, settings) end
  return order.by_keys(totalled, function(key) return totalled:values_of(key) end) -- the new totals come last
end

return with_stated_totals
