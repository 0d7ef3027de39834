--- Plots of scores, of training and of explanations.
local Figure = require "influa.report.figure"
local Result = require "influa.evaluate.result"
local Rows = require "influa.base.rows"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

local charts = {}

local TEXT = options.of_type("string")
local TITLE_ONLY = { title = TEXT }
local OF_SCORES = { title = TEXT, metric = TEXT }
local HEAT_MAP = {
  title = TEXT,
  x = options.of_type("string", "lag (weeks; 1 is the origin)"),
  rows = options.integer(15),
}

local AXIS_NAMES = { mape = "MAPE (%)", rmspe = "RMSPE (%)", pearson = "Pearson correlation" }
local BLUE, VERMILION, SKY_BLUE = Figure.colour(1), Figure.colour(2), Figure.colour(6)
---@type integer[]
local POINT_TYPES = { 7, 5, 9, 13, 11 }
local DASH_TYPES = 5
local MOST_HORIZON_TICKS, MOST_COLUMN_TICKS = 14, 9
local VIOLIN_STEPS, VIOLIN_HALF_WIDTH = 40, 0.42

---@param metric string
---@return string
local function axis_name(metric)
  local in_capitals = metric:upper():gsub("_", " ")
  return AXIS_NAMES[metric] or in_capitals
end

--- The style of the nth series. Colours and dashes differ, so it also reads in grey.
---@param n integer
---@param kind string
---@return string
local function line_style(n, kind)
  local rounds_of_colours = (n - 1) // #Figure.COLOURS
  local dash = rounds_of_colours % DASH_TYPES + 1
  return ("1:2 with %s linewidth 1.5 dashtype %d linecolor '%s'"):format(kind, dash, Figure.colour(n))
end

--- The same, with a mark of its own at each point.
---@param n integer
---@return string
local function marked_line_style(n)
  local mark = POINT_TYPES[(n - 1) % #POINT_TYPES + 1]
  return line_style(n, ("linespoints pointtype %d pointsize 0.5"):format(mark))
end

---@param owner string
---@param rows any
local function check_rows(owner, rows)
  if getmetatable(rows) ~= Rows then
    fail("%s: needs a table such as result:score gives, not %s", owner, options.show(rows))
  end
  if #rows == 0 then fail("%s: the table has no rows", owner) end
end

--- The metric to draw. Warns of the models that have no value of it, and fails if none has.
---@param owner string
---@param scores influa.Rows
---@param wanted? string
---@return string
local function metric_to_draw(owner, scores, wanted)
  check_rows(owner, scores)
  local metric = wanted or scores.values[1]
  if list.contains(scores.keys, metric) then
    fail("%s: '%s' is not a metric; the choices are %s", owner, metric, text.listing(scores.values, 20))
  end
  local scored = scores:sorted(metric)
  if #scored == 0 then fail("%s: no model has a value of %s", owner, metric) end
  local is_scored = list.positions(list.pluck(scored, "model"))
  local models = list.distinct(list.pluck(scores, "model"))
  local unscored = list.filter(models, function(model) return not is_scored[model] end)
  if #unscored > 0 then log.warn("%s: there is no %s to draw for %s", owner, metric, text.listing(unscored)) end
  return metric
end

--- A line for each model, from scores by horizon. Options: metric, title.
---@param scores influa.Rows
---@param given? table
---@return influa.Figure
function charts.by_horizon(scores, given)
  local settings = options.check("plot.by_horizon", given, OF_SCORES)
  local metric = metric_to_draw("plot.by_horizon", scores, settings.metric)
  local by_model = scores:pivot("horizon", metric)
  local horizons = list.keys(list.positions(scores:column("horizon")))
  local layers = {}
  for i, row in ipairs(by_model) do
    local points = list.map(horizons, function(horizon) return { horizon, row[tostring(horizon)] or numbers.NAN } end)
    layers[i] = { rows = points, label = row.model, style = marked_line_style(i) }
  end
  local first, last = horizons[1], horizons[#horizons]
  local tick_step = math.ceil(last / MOST_HORIZON_TICKS)
  return Figure.new {
    title = settings.title or "Error by horizon",
    x = "horizon (weeks)",
    y = axis_name(metric),
    layers = layers,
    setup = { ("set xtics %d; set xrange [%g:%g]"):format(tick_step, first - 0.3, last + 0.3) },
  }
end

--- Each level, and the share of truths below its quantile. A truth that equals the quantile, as counts often do, may
--- count on either side.
---@param quantiles influa.Tensor (origins, locations, horizons, levels)
---@param truth influa.Tensor (origins, locations, horizons)
---@param levels number[]
---@return number[][]
local function shares_below(quantiles, truth, levels)
  local margins = quantiles:sub(truth:unsqueeze(4)):reshape { -1, #levels }
  local count = margins:known():sum(1)
  local without_ties = margins:gt(0):sum(1) / count
  local with_ties = margins:ge(0):sum(1) / count
  local nominal = tensor.new(levels)
  return tensor.stack({ nominal, nominal:clamp(without_ties, with_ties) }, 2):totable()
end

--- How often the truth fell below each quantile. A calibrated model follows the diagonal. Options: title.
---@param result influa.Result
---@param given? table
---@return influa.Figure
function charts.calibration(result, given)
  local settings = options.check("plot.calibration", given, TITLE_ONLY)
  if getmetatable(result) ~= Result then fail("plot.calibration: needs what influa.backtest returns") end
  local lines, left_out = {}, {}
  for _, forecast in ipairs(result.forecasts) do
    if forecast.quantiles and forecast.levels then
      local shares = shares_below(forecast.quantiles, result:truth(forecast), forecast.levels)
      table.insert(lines, { rows = shares, label = forecast.model, style = marked_line_style(#lines + 1) })
    else
      table.insert(left_out, forecast.model)
    end
  end
  if #left_out > 0 then log.warn("plot.calibration: there are no quantiles to draw for %s", text.listing(left_out)) end
  local diagonal = { rows = { { 0, 0 }, { 1, 1 } }, style = "1:2 with lines dashtype 2 linecolor '#999999'" }
  return Figure.new {
    title = settings.title or "Calibration",
    x = "quantile level",
    y = "share of truths below",
    layers = list.concat({ diagonal }, lines),
    setup = { "set xrange [0:1]; set yrange [0:1]; set ytics 0.25" },
  }
end

--- A history as it is, or that of a fitted network's first member.
---@param source any
---@return influa.History?
local function history_of(source)
  if type(source) ~= "table" then return nil end
  if source.training then return source end
  if type(source.state) ~= "table" or not source.state.parts then return nil end
  local parts = source.state.parts
  local first_part = parts[list.keys(parts)[1]]
  local learnt = first_part.states[1].learnt
  if type(learnt) ~= "table" or not learnt.members then return nil end
  return learnt.members[1].history
end

--- The loss in each epoch, from what `nn.train` returns or from a fitted network's first member. Options: title.
---@param source influa.History|influa.Fitted
---@param given? table
---@return influa.Figure
function charts.training(source, given)
  local settings = options.check("plot.training", given, TITLE_ONLY)
  local history = history_of(source)
  if not history then return fail("plot.training: needs a fitted network, or a history from nn.train") end
  local layers = {}
  for i, name in ipairs { "training", "validation" } do
    local points = list.map(history[name], function(loss, epoch) return { epoch, loss } end)
    layers[i] = { rows = points, label = name, style = line_style(i, "lines") }
  end
  return Figure.new { title = settings.title or "Training", x = "epoch", y = "loss", layers = layers }
end

--- The outline of a Gaussian kernel density, with Silverman's bandwidth, lying along a row.
---@param sorted number[]
---@param row integer
---@return influa.Layer
local function violin(sorted, row)
  local values = tensor.new(sorted)
  local bandwidth = math.max(1.06 * values:variance():sqrt():item() * values:size() ^ -0.2, 1e-9)
  local lowest, highest = sorted[1], sorted[#sorted]
  local grid = tensor.range(0, VIOLIN_STEPS) * (highest - lowest) / VIOLIN_STEPS + lowest
  local distances = (grid:unsqueeze(2) - values) / bandwidth
  local density = (-distances:square() / 2):exp():sum(2)
  local half_width = density * VIOLIN_HALF_WIDTH / density:max()
  return {
    rows = tensor.stack({ grid, row - half_width, row + half_width }, 2):totable(),
    style = ("1:2:3 with filledcurves fillstyle solid 0.6 noborder linecolor '%s'"):format(SKY_BLUE),
    terminal = "1:(($2+$3)/2) with lines linetype 1",
  }
end

--- The spread of a score for each model, from scores by location. A dot marks the median. Options: metric, title.
---@param scores influa.Rows
---@param given? table
---@return influa.Figure
function charts.violins(scores, given)
  local settings = options.check("plot.violins", given, OF_SCORES)
  local metric = metric_to_draw("plot.violins", scores, settings.metric)
  local ordered = scores:sorted(metric)
  local layers, ticks, medians = {}, {}, {}
  for _, model in ipairs(list.distinct(scores:column("model"))) do
    local values = list.pluck(ordered:where { model = model }, metric)
    if #values > 0 then
      local row = #layers + 1
      layers[row] = violin(values, row)
      ticks[row] = { model, row }
      medians[row] = { list.median(values), row }
    end
  end
  local dot = "1:2 with points pointtype 7 pointsize 0.6 linecolor 'black'"
  table.insert(layers, { rows = medians, label = "median", style = dot })
  return Figure.new {
    title = settings.title or axis_name(metric) .. " across locations",
    x = axis_name(metric),
    layers = layers,
    height = math.max(200, 110 + 24 * #ticks),
    setup = {
      Figure.ticks("y", ticks),
      ("set yrange [%g:0.4]"):format(#ticks + 0.6),
      Figure.few_ticks("x", ordered:column(metric)),
    },
  }
end

--- The value columns, with 0 for what is missing.
---@param rows influa.Rows
---@return influa.Tensor (rows, columns)
local function value_matrix(rows)
  local matrix = {}
  for r, row in ipairs(rows) do matrix[r] = list.map(rows.values, function(name) return row[name] or 0 end) end
  return tensor.new(matrix):fill_missing(0)
end

--- The positions of the rows with the largest sizes, in their first order.
---@param values influa.Tensor (rows, columns)
---@param count integer
---@return integer[]
local function strongest_rows(values, count)
  local strength = values:abs():max(2)
  local strongest_first = (-strength):argsort()
  return strongest_first:slice(1, 1, math.min(#values, count)):sort():integers()
end

--- Commands for colours from white at zero to blue, and to vermilion below zero if there are such values.
---@param largest number size
---@param has_negatives boolean
---@return string[]
local function colour_scale(largest, has_negatives)
  local lowest = has_negatives and -largest or 0
  local palette = ("0 'white', 1 '%s'"):format(BLUE)
  if has_negatives then palette = ("-1 '%s', %s"):format(VERMILION, palette) end
  return {
    ("set cbrange [%g:%g]"):format(lowest, largest),
    Figure.few_ticks("cb", { lowest, largest }),
    ("set palette defined (%s)"):format(palette),
  }
end

--- A table of numbers as colours, such as what `influa.explain` gives. Options: title, x (the columns' name), rows (how
--- many of the strongest to show).
---@param rows influa.Rows
---@param given? table
---@return influa.Figure
function charts.heat_map(rows, given)
  local settings = options.check("plot.heat_map", given, HEAT_MAP)
  check_rows("plot.heat_map", rows)
  local values = value_matrix(rows)
  local shown = strongest_rows(values, settings.rows)
  local name_column = rows.keys[1]
  local cells, row_ticks, column_ticks = {}, {}, {}
  for y, r in ipairs(shown) do
    row_ticks[y] = { tostring(rows[r][name_column]), y }
    for x, value in ipairs(values[r]:totable()) do table.insert(cells, { x, y, value }) end
  end
  for x = 1, #rows.values, math.ceil(#rows.values / MOST_COLUMN_TICKS) do
    table.insert(column_ticks, { rows.values[x], x })
  end
  local largest = math.max(values:abs():max():item(), 1e-12)
  local layer = {
    rows = cells,
    style = "1:2:(0.5):(0.5):3 with boxxyerror fillstyle solid noborder linecolor palette",
    terminal = ("1:(abs($3) > %g ? $2 : NaN) with points pointtype '#'"):format(largest / 4),
  }
  local axes = {
    Figure.ticks("y", row_ticks),
    Figure.ticks("x", column_ticks),
    "unset grid; set rmargin at screen 0.8",
    ("set xrange [0.5:%g]; set yrange [%g:0.5]"):format(#rows.values + 0.5, #shown + 0.5),
  }
  return Figure.new {
    title = settings.title or "Explanation",
    x = settings.x,
    layers = { layer },
    height = math.max(220, 110 + 16 * #shown),
    setup = list.concat(axes, colour_scale(largest, values:min():item() < 0)),
  }
end

return charts
