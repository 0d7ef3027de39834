--- Plots of scores.
local Figure = require "influa.report.figure"
local list = require "influa.base.list"
local options = require "influa.base.options"

local charts = {}

local RULES = { title = options.of_type("string"), metric = options.of_type("string") }
local UNITS = { mape = "MAPE (%)", rmspe = "RMSPE (%)", pearson = "Pearson correlation" }

---@param metric string
---@return string
local function axis_name(metric) return UNITS[metric] or metric:upper():gsub("_", " ") .. "" end

--- One line for each series. Colours, dashes and marks all differ, so it also reads in grey.
---@param label string
---@param rows number[][]
---@param i integer
---@param marked? boolean
---@return influa.Layer
local function line(label, rows, i, marked)
  local marks = marked ~= false
    and ("linespoints pointtype %d pointsize 0.5"):format(({ 7, 5, 9, 13, 11 })[(i - 1) % 5 + 1])
  return { rows = rows, label = label,
    style = ("1:2 with %s linewidth 1.5 dashtype %d linecolor '%s'"):format(marks or "lines",
    (i - 1) // #Figure.COLOURS % 5 + 1, Figure.COLOURS[(i - 1) % #Figure.COLOURS + 1]) }
end

--- A line for each model, from scores by horizon. Options: metric, title.
---@param scores influa.Rows
---@param given? table
---@return influa.Figure
function charts.by_horizon(scores, given)
  local settings = options.check("plot.by_horizon", given, RULES)
  local metric = settings.metric or scores.values[1]
  local wide, horizons = scores:pivot("horizon", metric), list.keys(list.positions(scores:column("horizon")))
  return Figure.new {
    title = settings.title or "Error by horizon", x = "horizon (weeks)", y = axis_name(metric),
    setup = {
      ("set xtics %d; set xrange [%g:%g]"):format(math.ceil(horizons[#horizons] / 14), horizons[1] - 0.3,
        horizons[#horizons] + 0.3),
    },
    layers = list.map(wide, function(row, i)
      return line(row.model, list.map(horizons,
        function(horizon) return { horizon, row[tostring(horizon)] or 0 / 0 } end), i)
    end),
  }
end

return charts
