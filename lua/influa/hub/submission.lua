--- A Submission is the table that a team sends to a hub for one round. Its CSV and Parquet files are written from it.
local csv = require "influa.base.csv"
local dates = require "influa.time.dates"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local write_parquet = require "influa.read.parquet.write"

--- The rows of one forecast: one target, location, horizon and output type.
---@class influa.SubmittedForecast
---@field cells table<string, string> by column: the task ids and `output_type`
---@field ids string[] the `output_type_id` of each row, such as its quantile level
---@field values number[]

---@class influa.Submission
---@field round influa.HubRound
---@field columns string[] their names, in the order in which they are written
---@field rows table[] each by column. `value` is a number, and the other cells are text
local Submission = {}
Submission.__index = Submission

---@param round influa.HubRound
---@param forecasts influa.SubmittedForecast[]
---@return influa.Submission
function Submission.new(round, forecasts)
  local rows = {}
  for _, forecast in ipairs(forecasts) do
    if #forecast.ids ~= #forecast.values then
      fail("shape_mismatch", "a forecast has %d output type ids but %d values", #forecast.ids, #forecast.values)
    end
    for i, id in ipairs(forecast.ids) do
      table.insert(rows, list.merge(forecast.cells, { output_type_id = id, value = forecast.values[i] }))
    end
  end
  return setmetatable({ round = round, columns = list.copy(round.columns.all), rows = rows }, Submission)
end

--- A row as a list of texts, in the order of the columns.
---@param submission influa.Submission
---@param row table
---@return string[]
local function cells_of(submission, row)
  local cells = {}
  for position, column in ipairs(submission.columns) do
    cells[position] = column == "value" and ("%.15g"):format(row.value) or row[column]
  end
  return cells
end

---@param cells string[]
---@return string
local function csv_line(cells) return table.concat(list.map(cells, csv.quoted), ",") .. "\n" end

--- The text of the submission's CSV file.
---@return string
function Submission:to_csv()
  local lines = list.map(self.rows, function(row) return csv_line(cells_of(self, row)) end)
  return csv_line(self.columns) .. table.concat(lines)
end

--- The type that a hub gives its output_type_id column.
---@param round influa.HubRound
---@return influa.ColumnKind
local function kind_of_ids(round)
  if round.id_kind then return round.id_kind end
  for _, task in ipairs(round.tasks) do
    for _, output in pairs(task.outputs) do
      local has_text_ids = not output.are_ids_numbers and output.ids[1] ~= "NA"
      if has_text_ids or (output.sampling and not output.sampling.are_ids_whole) then return "text" end
    end
  end
  return "number"
end

--- Whether an id can be written in a Parquet column of some type.
---@param id string
---@param kind influa.ColumnKind
---@return boolean
local function can_store(id, kind)
  if kind == "boolean" then return false end
  if kind == "text" or id == "NA" then return true end
  if kind == "date" then return dates.from_text(id) ~= nil end
  if kind == "integer" then return math.tointeger(tonumber(id)) ~= nil end
  return tonumber(id) ~= nil
end

--- The bytes of the submission's Parquet file, whose columns have the types that the hub gives them.
---@return string
function Submission:to_parquet()
  local id_kind = kind_of_ids(self.round)
  local ids = list.distinct(list.pluck(self.rows, "output_type_id"))
  local wrong_id = list.find(ids, function(id) return not can_store(id, id_kind) end)
  if wrong_id then
    local template = "the output_type_id '%s' cannot be written as %s, the hub's output_type_id_datatype"
    fail("bad_hub_config", template, wrong_id, id_kind)
  end
  local output_kinds = { output_type = "text", output_type_id = id_kind, value = "number" }
  local rows = list.map(self.rows, function(row) return cells_of(self, row) end)
  return write_parquet(self.columns, list.merge(self.round.columns.kinds, output_kinds), rows)
end

--- The bytes of the submission's file in a format.
---@param format string "csv" or "parquet"
---@return string
function Submission:encode(format)
  if format == "parquet" then return self:to_parquet() end
  return self:to_csv()
end

---@return string
function Submission:__tostring() return ("Submission for round %s, with %d rows"):format(self.round.id, #self.rows) end

return Submission
