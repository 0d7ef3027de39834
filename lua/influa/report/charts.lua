--- Plots of scores.
local Figure = require "influa.report.figure"
local list = require "influa.base.list"
local options = require "influa.base.options"
local tensor = require "influa.base.tensor"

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

--- The outline of a Gaussian kernel density, lying along the row `at`.
---@param values number[] sorted
---@param at integer
---@return number[][]
local function violin(values, at)
  local x = tensor.new(values)
  local bandwidth = math.max(1.06 * x:variance():sqrt():item() * x:size() ^ -0.2, 1e-9)
  local grid = values[1] + (values[#values] - values[1]) * tensor.range(0, 40) / 40
  local density = (-((grid:unsqueeze(2) - x) / bandwidth):square() / 2):exp():sum(2)
  return tensor.stack({ grid, at - 0.42 * density / density:max(), at + 0.42 * density / density:max() }, 2):totable()
end

--- The spread of a score for each model, from scores by location. A dot marks the median. Options: metric, title.
---@param scores influa.Rows
---@param given? table
---@return influa.Figure
function charts.violins(scores, given)
  local settings = options.check("plot.violins", given, RULES)
  local metric = settings.metric or scores.values[1]
  local ordered, layers, ticks, medians = scores:sorted(metric), {}, {}, {}
  local listed = {}
  for _, model in ipairs(scores:column("model")) do
    local values = not listed[model] and ordered:where({ model = model }):column(metric) or {}
    listed[model] = true
    if #values > 0 then
      local at = #ticks + 1
      ticks[at], medians[at] = { model, at }, { list.median(values), at }
      layers[at] = { rows = violin(values, at), terminal = "1:(($2+$3)/2) with lines linetype 1",
        style = ("1:2:3 with filledcurves fillstyle solid 0.6 noborder linecolor '%s'"):format(Figure.COLOURS[6]) }
    end
  end
  layers[#layers + 1] = {
    rows = medians, label = "median", style = "1:2 with points pointtype 7 pointsize 0.6 linecolor 'black'",
  }
  return Figure.new {
    title = settings.title or axis_name(metric) .. " across locations", x = axis_name(metric), layers = layers,
    height = math.max(200, 110 + 24 * #ticks),
    setup = {
      Figure.ticks("y", ticks), ("set yrange [%g:0.4]"):format(#ticks + 0.6),
      Figure.few_ticks("x", ordered:column(metric)),
    },
  }
end

return charts
