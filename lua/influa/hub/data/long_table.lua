--- A table in the hub's own form, with columns that say which target, age group and so on each row is of.
local decode = require "influa.read.decode"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local parts = require "influa.read.parts"
local reader = require "influa.read"
local reading_options = require "influa.read.options"
local records = require "influa.read.records"
local settle = require "influa.read.settle"
local task_values = require "influa.hub.task_values"
local tasks = require "influa.hub.config.tasks"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local unpack = require "influa.read.unpack"
local unused_options = require "influa.read.unused"
local warnings = require "influa.base.warnings"

--- The options to read a table with, and how to word the command that settles what they leave open.
---@class influa.HubReading
---@field options table as for `read`
---@field phrase_for fun(path: string, settings: table?): influa.Phrase

---@class influa.LongTable
---@field path string
---@field how influa.HubReading
---@field sha256 string
---@field content string as CSV
---@field container influa.Container
---@field encoding string
---@field warnings string[] from opening it
---@field cells influa.Cells
---@field position table<string, integer?> of each column
local LongTable = {}
LongTable.__index = LongTable

---@type influa.HubReading
local IN_LUA = {
  options = {},
  phrase_for = function(path, settings)
    return function(added)
      local all = list.merge(settings, added, { where = list.merge(settings and settings.where, added.where) })
      return ("influa.read(%s, %s)"):format(options.literal(path), options.literal(all))
    end
  end,
}

---@param path string
---@param how? influa.HubReading
---@param bytes? string if not those of the file as it is now
---@return influa.LongTable
function LongTable.open(path, how, bytes)
  local fields = { path = path, how = how or IN_LUA }
  local given = fields.how.options
  local whole = bytes or parts.read(path)
  local _, collected = log.collect(errors.within, reader.label(path), function()
    local unpacked, container = unpack(whole, given)
    local declared = not container.is_workbook and given.encoding or nil
    fields.container = container
    fields.content, fields.encoding = decode(unpacked, declared)
    fields.cells = records.cells(fields.content)
  end)
  local header = fields.cells:row(1)
  local more = { position = list.positions(header), sha256 = files.checksum(whole), warnings = collected }
  return setmetatable(list.merge(fields, more), LongTable)
end

--- The table as a panel.
---@param settings table options for `read`
---@return influa.Panel
function LongTable:panel(settings)
  local label = reader.label(self.path)
  local of_text = reading_options.complete(settings)
  for _, spent in ipairs { "member", "sheet", "encoding" } do
    of_text[spent] = nil
  end
  log.replay(self.warnings)
  local reading = errors.within(label, settle, self.content, of_text, self.how.phrase_for(self.path, settings))
  reading.container = self.container
  reading.encoding = self.encoding
  options.warn_unused(label, self.how.options, unused_options(reading, self.how.options))
  local source = assert(reading.panel.source)
  source.file = self.path
  source.sha256 = self.sha256
  return reading.panel
end

--- A column's distinct texts.
---@param column string
---@return string[]
function LongTable:texts(column)
  if self.cells:row_count() < 2 then return {} end
  local _, texts = self.cells:factor(assert(self.position[column]), tensor.range(2, self.cells:row_count()))
  return texts
end

--- Whether it has the columns that name a round's targets.
---@param round influa.HubRound
---@return boolean
function LongTable:names_targets(round)
  local columns = round.columns.target
  return #columns > 0 and list.all(columns, function(column) return self.position[column] end)
end

--- Those of a round's columns of targets, age groups and so on that it has, and that are not to be summed over.
---@param round influa.HubRound
---@return string[]
function LongTable:hub_columns(round)
  local summed = self.how.options.sum_over or {}
  return list.filter(
    list.concat(round.columns.target, round.columns.others),
    function(column) return self.position[column] and not list.contains(summed, column) end
  )
end

--- A column's distinct texts in the rows that the options keep.
---@param long influa.LongTable
---@param column string
---@return string[]
local function kept_texts(long, column)
  local kept = (long.how.options.where or {})[column]
  return list.filter(long:texts(column), function(cell) return not kept or list.contains(kept, cell) end)
end

--- The values that a target may have in a column.
---@param round influa.HubRound
---@param target influa.HubTarget
---@param column string
---@return string[]
local function allowed_in(round, target, column)
  if target.keys[column] then return { target.keys[column] } end
  return tasks.values_for(round, target, column)
end

--- What the table holds in the hub's columns, beside what some targets need.
---@param round influa.HubRound
---@param wanted influa.HubTarget[]
---@return string
function LongTable:misfit(round, wanted)
  local held, needed = {}, {}
  for _, column in ipairs(self:hub_columns(round)) do
    local allowed = {}
    for _, target in ipairs(wanted) do
      list.extend(allowed, allowed_in(round, target, column))
    end
    table.insert(held, ("%s (%s)"):format(column, text.listing(kept_texts(self, column))))
    table.insert(needed, ("%s (%s)"):format(column, text.listing(list.distinct(allowed))))
  end
  local label = reader.label(self.path)
  return ("%s holds %s, not %s"):format(label, table.concat(held, " and "), table.concat(needed, " and "))
end

---@param long influa.LongTable
---@param hub influa.Hub
---@param columns influa.HubColumns
---@return table options for `read`
local function column_options(long, hub, columns)
  ---@param name? string
  ---@return string? name if the table has such a column
  local function present(name) return long.position[name] and name or nil end
  local settings = {
    time = present(hub.target_data.date_col) or present(columns.end_date),
    location = present(columns.place),
    value = present("observation"),
  }
  local has_uncoded_place = settings.location and list.contains(long:texts(settings.location), "NA")
  if has_uncoded_place then settings.location = present("location_name") or settings.location end
  return settings
end

--- A target's series: one for each of the hub's age groups and so on that the table has. None if it is all of others.
---@param hub influa.Hub
---@param round influa.HubRound
---@param target influa.HubTarget
---@param only? table<string, string> the cells of the one series that is wanted
---@return influa.HubSeries[]
function LongTable:series(hub, round, target, only)
  local choices = {}
  for _, column in ipairs(self:hub_columns(round)) do
    local is_allowed = list.positions(allowed_in(round, target, column))
    if only and only[column] then is_allowed = list.positions { only[column] } end
    choices[column] = list.filter(kept_texts(self, column), function(cell) return is_allowed[cell] end)
  end
  local found = {}
  for _, where in ipairs(task_values.combinations({}, choices)) do
    local settings = list.merge(column_options(self, hub, round.columns), self.how.options)
    settings.where = list.merge(settings.where, where)
    local panel, collected = log.collect(self.panel, self, settings)
    for _, warning in ipairs(collected) do
      log.replay { warnings.within(target.id, warning) }
    end
    local cells = {}
    for _, column in ipairs(round.columns.others) do
      cells[column] = where[column]
    end
    table.insert(found, { target = target.id, panel = panel, cells = cells })
  end
  return found
end

return LongTable
