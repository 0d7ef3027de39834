--- Reads the forecasts in a submission, to score or combine them. Unlike the validator, it accepts other spellings.
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local layout = require "influa.hub.layout"
local list = require "influa.base.list"
local log = require "influa.base.log"
local places = require "influa.hub.places"
local records = require "influa.read.records"
local tasks = require "influa.hub.config.tasks"
local text = require "influa.base.text"

local entries = {}

--- One forecast: the rows that differ only in their id and value.
---@class influa.HubEntry
---@field key string the same in every file that makes this forecast
---@field cells table<string, string> by column, as the hub spells them
---@field target influa.HubTarget
---@field output influa.HubOutput
---@field values table<string, number?> by id

---@param round influa.HubRound
---@param cells table<string, string>
---@return influa.HubTarget?
---@return influa.HubOutput?
local function target_and_output(round, cells)
  local target, output ---@type influa.HubTarget?, influa.HubOutput?
  local place = round.columns.place
  for _, task in ipairs(round.tasks) do
    local named = tasks.target_named(task, cells)
    local offered = task.outputs[cells.output_type]
    local has_place = place and task.allowed[place][cells[place]]
    if named and offered and (not target or has_place) then
      target = named
      output = offered
    end
  end
  return target, output
end

--- A row's cells in the hub's own spelling.
---@param row string[]
---@param position table<string, integer>
---@param columns influa.HubColumns
---@param code_of fun(location: string): string?
---@return table<string, string>
local function cells_of(row, position, columns, code_of)
  local cells = { output_type = row[position.output_type] }
  for _, column in ipairs(columns.task_ids) do
    local cell = row[position[column]]
    local kind = columns.kinds[column]
    if kind == "integer" or kind == "number" then cell = tasks.spelling(tonumber(cell) or cell) end
    if column == columns.place then cell = code_of(cell) or cell end
    cells[column] = cell == "" and "NA" or cell
  end
  return cells
end

---@param hub influa.Hub
---@param round influa.HubRound
---@return fun(location: string): string?
local function place_matcher(hub, round)
  local codes = {}
  for _, task in ipairs(round.tasks) do
    list.extend(codes, task.values[round.columns.place] or {})
  end
  return places.matcher(hub, list.distinct(codes))
end

--- An id in the hub's own spelling.
---@param id string
---@param output influa.HubOutput
---@return string
local function canonical_id(id, output)
  if output.are_ids_numbers then return tasks.spelling(tonumber(id) or id) end
  if id == "" then return "NA" end
  return id
end

--- The forecasts of the wanted targets in a file. It fails if any of their rows cannot be understood.
---@param path string
---@param hub influa.Hub
---@param round influa.HubRound
---@param wanted influa.HubSelection
---@param skipped_types table<string, boolean> gets the unwanted output types that the wanted targets have
---@return influa.HubEntry[]
function entries.read(path, hub, round, wanted, skipped_types)
  local columns = round.columns
  local table_cells = records.cells(files.read(path))
  local header = table_cells:row(1)
  local position = list.positions(header)
  local code_of = place_matcher(hub, round)
  local missing = list.filter(columns.all, function(column) return not position[column] end)
  if #missing > 0 then errors.fail("missing_column", "there is no column %s", text.listing(missing)) end
  local key_columns = list.concat(columns.task_ids, { "output_type" })
  local found, by_row_text, by_key = {}, {}, {}
  local has_repeats = false

  ---@param row string[]
  ---@return influa.HubEntry|false
  local function entry_for(row)
    local cells = cells_of(row, position, columns, code_of)
    local target, output = target_and_output(round, cells)
    local is_wanted = target and wanted[target.id]
    if not is_wanted or not output then return false end
    if not is_wanted[output.type] then
      skipped_types[output.type] = true
      return false
    end
    if columns.is_round_id and cells[columns.round] ~= round.id then
      errors.fail("wrong_round", "its %s '%s' is not that of its name", columns.round, cells[columns.round])
    end
    local key = table.concat(list.map(key_columns, function(column) return cells[column] end), "\0")
    if not by_key[key] then
      by_key[key] = { key = key, cells = cells, target = target, output = output, values = {} }
      table.insert(found, by_key[key])
    end
    return by_key[key]
  end

  for r = 2, table_cells:row_count() do
    local row, line = table_cells:row(r)
    if #row ~= #header then
      errors.fail("damaged_file", "line %d has %d cells, but the header has %d", line, #row, #header)
    end
    local id = row[position.output_type_id]
    local value = tonumber(row[position.value])
    row[position.output_type_id] = ""
    row[position.value] = ""
    local row_text = table.concat(row, "\0")
    if by_row_text[row_text] == nil then by_row_text[row_text] = entry_for(row) end
    local entry = by_row_text[row_text]
    if entry then
      id = canonical_id(id, entry.output)
      has_repeats = has_repeats or entry.values[id] ~= nil
      entry.values[id] = value or errors.fail("bad_number", "line %d has no number for its value", line)
    end
  end
  if has_repeats then
    log.warn("duplicate_rows", "%s: some values are given more than once, and only the last counts", path)
  end
  return found
end

--- The ids that a forecast must have, in order. Dates are the file's own, since a hub lists only one season's.
---@param entry influa.HubEntry
---@return string[]
function entries.ids(entry)
  local own = list.keys(entry.values)
  local is_own = entry.output.sampling ~= nil or (entry.target.type == "date" and list.all(own, tasks.day_of))
  if is_own then return own end
  local ids = list.copy(entry.output.required_ids)
  if #ids == 0 then ids = list.copy(entry.output.ids) end
  if entry.output.are_ids_numbers then table.sort(ids, function(a, b) return tonumber(a) < tonumber(b) end) end
  return ids
end

--- A forecast's values in the order of its ids; nil if it lacks one.
---@param entry influa.HubEntry
---@param ids string[]
---@return number[]?
function entries.values(entry, ids)
  local values = {}
  for i, id in ipairs(ids) do
    local value = entry.values[id]
    if not value then return nil end
    values[i] = value
  end
  return values
end

--- Warns of every file that was left out, with its reason.
---@param left_out { path: string, reason: string }[]
---@param verb string such as "scored"
function entries.warn_of_left_out(left_out, verb)
  for _, reason in ipairs(list.distinct(list.pluck(left_out, "reason"))) do
    local paths = list.pluck(list.filter(left_out, function(file) return file.reason == reason end), "path")
    log.warn("file_left_out", "not %s, because %s: %s", verb, reason, text.listing(paths, #paths))
  end
end

--- The files whose names are not those of submissions, each with the reason for leaving it out.
---@param paths string[]
---@param hub influa.Hub
---@return { path: string, reason: string }[]
function entries.misnamed(paths, hub)
  local reason = "the name is not YYYY-MM-DD-TEAM-MODEL.csv or .parquet"
  return list.map(
    paths,
    function(path) return { path = path, reason = layout.round_problem_of(path, hub) or reason } end
  )
end

return entries
