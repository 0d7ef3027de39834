--- Plots of scores.
local Figure = require "influa.report.figure"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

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

--- How often the truth fell below each quantile. A calibrated model follows the diagonal. Options: title.
---@param result influa.Result
---@param given? table
---@return influa.Figure
function charts.calibration(result, given)
  local layers = { { rows = { { 0, 0 }, { 1, 1 } }, style = "1:2 with lines dashtype 2 linecolor '#999999'" } }
  for _, forecast in ipairs(list.filter(result.forecasts, function(each) return each.quantiles end)) do
    local misses = (forecast.quantiles - result:truth(forecast):unsqueeze(4)):reshape { -1, #forecast.levels }
    -- A truth that equals the quantile, as counts often do, may count on either side.
    local count = misses:known():sum(1)
    local below = tensor.new(forecast.levels):clamp(misses:gt(0):sum(1) / count, misses:ge(0):sum(1) / count)
    layers[#layers + 1] = line(forecast.model,
      tensor.stack({ tensor.new(forecast.levels), below }, 2):totable(), #layers)
  end
  return Figure.new {
    title = options.check("plot.calibration", given, { title = RULES.title }).title or "Calibration",
    x = "quantile level",
    y = "share of truths below", layers = layers, setup = { "set xrange [0:1]; set yrange [0:1]; set ytics 0.25" },
  }
end

--- The loss in each epoch, from what `nn.train` returns or from a fitted network's first member. Options: title.
---@param source influa.History|influa.Fitted
---@param given? table
---@return influa.Figure
function charts.training(source, given)
  local parts = source.state and source.state.parts
  local members = parts and parts[list.keys(parts)[1]].states[1].learnt.members
  local history = members and members[1].history or source.training and source
    or fail("plot.training: needs a fitted network, or a history from nn.train")
  return Figure.new {
    title = options.check("plot.training", given, { title = RULES.title }).title or "Training", x = "epoch", y = "loss",
    layers = list.map({ "training", "validation" }, function(name, i)
      return line(name, list.map(history[name], function(loss, epoch) return { epoch, loss } end), i, false)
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

--- A table of numbers as colours, such as what `influa.explain` gives. Options: title, x (the columns' name), rows (how
--- many of the strongest to show).
---@param rows influa.Rows
---@param given? table
---@return influa.Figure
function charts.heat_map(rows, given)
  local settings = options.check("plot.heat_map", given, {
    title = RULES.title, x = options.of_type("string", "lag (weeks; 1 is the origin)"), rows = options.integer(15),
  })
  local values = tensor.new(list.map(rows,
    function(row) return list.map(rows.values, function(name) return row[name] or 0 end) end)):fill_missing(0)
  local shown = (-values:abs():max(2)):argsort():slice(1, 1, math.min(#rows, settings.rows)):sort():integers()
  local cells, names, columns = {}, {}, {}
  for at, r in ipairs(shown) do
    names[at] = { tostring(rows[r][rows.keys[1]]), at }
    for c, value in ipairs(values[r]:totable()) do cells[#cells + 1] = { c, at, value } end
  end
  for c = 1, #rows.values, math.ceil(#rows.values / 9) do columns[#columns + 1] = { rows.values[c], c } end
  local size, signed = math.max(values:abs():max():item(), 1e-12), values:min():item() < 0
  return Figure.new {
    title = settings.title or "Explanation", x = settings.x, height = math.max(220, 110 + 16 * #shown),
    layers = { { rows = cells, style = "1:2:(0.5):(0.5):3 with boxxyerror fillstyle solid noborder linecolor palette",
      terminal = ("1:(abs($3) > %g ? $2 : NaN) with points pointtype '#'"):format(size / 4) } },
    setup = {
      Figure.ticks("y", names), Figure.ticks("x", columns), "unset grid; set rmargin at screen 0.8",
      ("set xrange [0.5:%g]; set yrange [%g:0.5]"):format(#rows.values + 0.5, #shown + 0.5),
      ("set cbrange [%g:%g]"):format(signed and -size or 0, size),
      Figure.few_ticks("cb", { signed and -size or 0, size }),
      ("set palette defined (%s0 'white', 1 '%s')"):format(signed and ("-1 '%s', "):format(Figure.COLOURS[2]) or "",
        Figure.COLOURS[1]),
    },
  }
end

return charts
