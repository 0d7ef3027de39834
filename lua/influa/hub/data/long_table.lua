--- A table in the hub's own form, with columns that say which target, age group and so on each row is of.
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local reader = require "influa.read"
local records = require "influa.read.records"
local suggestions = require "influa.read.suggestions"
local task_values = require "influa.hub.task_values"
local tasks = require "influa.hub.config.tasks"
local tensor = require "influa.tensor"
local text = require "influa.base.text"
local warnings = require "influa.base.warnings"

--- The options to read a table with, and what to suggest when they leave it ambiguous.
---@class influa.HubReading
---@field options table as for `read`
---@field suggester_for fun(path: any, settings: table?): influa.Suggester

---@class influa.LongTable
---@field path string
---@field how influa.HubReading
---@field source influa.TableSource
---@field cells influa.Cells
---@field position table<string, integer?> of each column
local LongTable = {}
LongTable.__index = LongTable

---@type influa.HubReading
local IN_LUA = { options = {}, suggester_for = suggestions.lua_call }

---@param path string
---@param how? influa.HubReading
---@param bytes? string if not those of the file as it is now
---@return influa.LongTable
function LongTable.open(path, how, bytes)
  how = how or IN_LUA
  local source = reader.open(path, bytes)
  -- Any warnings about its bytes are given when a panel is read from it.
  local cells = log.quietly(errors.within, reader.label(path), records.cells, source.bytes, how.options)
  local position = list.positions(cells:row(1))
  return setmetatable({ path = path, how = how, source = source, cells = cells, position = position }, LongTable)
end

--- The table as a panel.
---@param settings table options for `read`
---@return influa.Panel
function LongTable:panel(settings)
  local panel, unused = reader.read_source(self.source, settings, self.how.suggester_for(self.path, settings))
  options.warn_unused(reader.label(self.path), self.how.options, unused)
  return panel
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
function LongTable:mismatch(round, wanted)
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

--- A target's series: one for each of the hub's age groups and so on that the table has.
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
