--- Reads a forecasts.csv, a column at a time.
local Forecast = require "influa.forecast"
local core_table = require "influa.core.table"
local csv = require "influa.base.csv"
local dates = require "influa.time.dates"
local decode = require "influa.read.decode"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

--- A column's distinct values, and each row's position among them.
---@class influa.Factor
---@field codes influa.Tensor
---@field values any[]

---@class influa.ForecastsFile
---@field model influa.Factor
---@field location influa.Factor
---@field strata table<string, influa.Factor?> the columns after the usual ones, by name
---@field origin influa.Factor days
---@field horizon influa.Factor
---@field quantile influa.Factor 0 for the point forecast
---@field value influa.Tensor
---@field truth influa.Tensor
---@field has_final_line_end boolean
local File = {}
File.__index = File

---@param cell string
---@return number
local function number_in(cell) return tonumber(cell) or errors.fail("damaged_file", "'%s' is not a number", cell) end

local PARSERS = {
  model = csv.unguard,
  location = csv.unguard,
  origin = function(cell) return dates.from_text(cell) or errors.fail("damaged_file", "'%s' is not a date", cell) end,
  horizon = function(cell)
    return math.tointeger(number_in(cell)) or errors.fail("damaged_file", "'%s' is not a horizon", cell)
  end,
  quantile = function(cell) return cell == "" and 0 or number_in(cell) end,
}

---@param cells any the parsed table
---@param column integer
---@param rows influa.Tensor
---@param parser fun(cell: string): any
---@return influa.Factor
local function factor_of(cells, column, rows, parser)
  local codes, texts = cells:factor(column, rows)
  return { codes = codes, values = list.map(texts, function(cell) return parser(cell) end) }
end

---@param bytes string
---@return influa.ForecastsFile
function File.parse(bytes)
  local cells = core_table.parse(decode(bytes), ",")
  if cells:row_count() < 2 then errors.fail("damaged_file", "it holds no forecasts") end
  local columns, rows = list.positions(cells:row(1)), tensor.range(2, cells:row_count())
  for _, name in ipairs(Forecast.COLUMNS) do
    if not columns[name] then errors.fail("damaged_file", "there is no column '%s'", name) end
  end
  local short = cells:widths():slice(1, 2):lt(#cells:row(1)):nonzero()
  if #short > 0 then errors.fail("damaged_file", "line %d is cut short", short[1] + 1) end
  local file = { has_final_line_end = bytes:sub(-1) == "\n", strata = {} } ---@type table
  for column, name in ipairs(cells:row(1)) do
    local is_stratum = not list.contains(Forecast.COLUMNS, name)
    if is_stratum then file.strata[csv.unguard(name)] = factor_of(cells, column, rows, csv.unguard) end
    if PARSERS[name] then file[name] = factor_of(cells, column, rows, PARSERS[name]) end
  end
  for _, name in ipairs { "value", "truth" } do
    local values, others = cells:numbers(columns[name], rows)
    local wrong = list.find(others, function(cell) return cell ~= "" and not cell:find("^%-?nan$") end)
    if wrong then errors.fail("damaged_file", "'%s' in column '%s' is not a number", wrong, name) end
    file[name] = values
  end
  return setmetatable(file, File)
end

--- The values that some rows have, sorted.
---@param factor influa.Factor
---@param rows influa.Tensor
---@return any[]
local function values_in(factor, rows)
  local present = tensor.ones({ #rows }):scatter(1, factor.codes:take(1, rows), #factor.values):nonzero():integers()
  return list.sorted_unique(list.map(present, function(code) return factor.values[code] end))
end

--- For some rows, the position of each one's value in a list.
---@param factor influa.Factor
---@param rows influa.Tensor
---@param order any[]
---@return influa.Tensor
local function positions_in(factor, rows, order)
  local position = list.positions(order)
  local by_code = list.map(factor.values, function(value) return position[value] or 0 end)
  local positions = tensor.new(by_code):take(1, factor.codes:take(1, rows))
  if positions:eq(0):any() then errors.fail("damaged_file", "forecasts.csv has series that the data lack") end
  return positions
end

--- Puts values in their cells. Of several rows for one cell the first counts, and a cell with none is NaN.
---@param values influa.Tensor
---@param positions influa.Tensor[] along each dimension
---@param shape integer[]
---@return influa.Tensor
function File.arrange(values, positions, shape)
  local slots, size = tensor.new(0), 1
  for dim, length in ipairs(shape) do
    slots = slots * length + positions[dim] - 1
    size = size * length
  end
  local order = slots:argsort()
  local sorted = slots:take(1, order)
  local firsts = order:take(1, sorted:ne(sorted:shifted(1)):nonzero())
  local filled = tensor.range(1, #firsts):scatter(1, slots:take(1, firsts) + 1, size)
  return values:take(1, firsts):take_or_missing(1, filled):reshape(shape)
end

--- What identifies a series in the file. The parser of tables drops the spaces around a cell.
---@param keys table<string, string>
---@param key_names string[]
---@return string
local function signature_of(keys, key_names)
  return table.concat(list.map(key_names, function(key) return keys[key]:match("^%s*(.-)%s*$") end), "\0")
end

--- The id of each row's series, which its location and its strata say. A series that the data lack has the id false.
---@param file influa.ForecastsFile
---@param panel influa.Panel
---@return influa.Factor
local function series_ids(file, panel)
  local factors = list.map(panel.keys, function(key)
    if key == "location" then return file.location end
    return file.strata[key] or errors.fail("damaged_file", "forecasts.csv has no column '%s'", key)
  end)
  local combinations = tensor.new(0)
  for _, factor in ipairs(factors) do
    combinations = combinations * #factor.values + factor.codes - 1
  end
  local order = combinations:argsort()
  local sorted = combinations:take(1, order)
  local is_new = sorted:ne(sorted:shifted(1))
  local id_of = {}
  for _, series in ipairs(panel.series_info) do
    id_of[signature_of(series.keys, panel.keys)] = series.id
  end
  local ids = list.map(order:take(1, is_new:nonzero()):integers(), function(row)
    local keys = {}
    for k, key in ipairs(panel.keys) do
      keys[key] = factors[k].values[factors[k].codes[row]]
    end
    return id_of[signature_of(keys, panel.keys)] or false
  end)
  return { codes = is_new:cumsum(1):scatter(1, order, #order), values = ids }
end

--- Each model's Forecast.
---@param panel influa.Panel the run's data
---@return influa.Forecast[]
function File:forecasts(panel)
  local locations, series = panel.locations, series_ids(self, panel)
  return list.map(self.model.values, function(label, code)
    local rows = self.model.codes:eq(code):nonzero()
    local origins, horizons = values_in(self.origin, rows), values_in(self.horizon, rows)
    local levels = list.distinct(list.concat({ 0 }, values_in(self.quantile, rows)))
    local all = File.arrange(self.value:take(1, rows), {
      positions_in(self.origin, rows, origins),
      positions_in(series, rows, locations),
      positions_in(self.horizon, rows, horizons),
      positions_in(self.quantile, rows, levels),
    }, { #origins, #locations, #horizons, #levels })
    local forecast = { model = label, origins = origins, horizons = horizons }
    forecast.values = all:select(4, 1)
    if #levels > 1 then
      forecast.levels = table.move(levels, 2, #levels, 1, {})
      forecast.quantiles = all:slice(4, 2)
    end
    return Forecast.of_panel(panel, forecast)
  end)
end

return File
