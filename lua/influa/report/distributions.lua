--- Plots of how values are distributed: violins, a row for each place, and histograms.
local Figure = require "influa.report.figure"
local chart_parts = require "influa.report.chart_parts"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local numbers = require "influa.base.numbers"
local options = require "influa.base.options"
local tensor = require "influa.tensor"

local distributions = {}

local VIOLINS = options.declare("influa.plot.violins", chart_parts.SCORE_OPTIONS)
local BY_LOCATION = options.declare(
  "influa.plot.by_location",
  list.merge(chart_parts.SCORE_OPTIONS, {
    by = options
      .of_type("string")
      :means "The key that has a row for each value: the location, or else the table's last key.",
  })
)
local HISTOGRAM = options.declare("influa.plot.histogram", {
  title = chart_parts.TITLE:with_default("Histogram"),
  x = options.of_type("string"):means "What the numbers are.",
  bins = options.integer(20):means "The number of bins.",
})

local BLUE, SKY_BLUE = Figure.colour(1), Figure.colour(6)
local USUAL_KEYS = { "model", "location", "target", "horizon", "origin", "seed" }
local VIOLIN_STEPS, VIOLIN_HALF_WIDTH = 40, 0.42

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

--- The spread of a score for each model, from scores by location. A dot marks the median.
---@param all_scores influa.Rows
---@param given? table
---@return influa.Figure
function distributions.violins(all_scores, given)
  local settings, scores = chart_parts.choose("plot.violins", all_scores, given, VIOLINS)
  local metric = chart_parts.metric_to_draw("plot.violins", scores, settings.metric)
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
  local has_strata = list.find(scores.keys, function(key) return not list.contains(USUAL_KEYS, key) end)
  return Figure.new {
    title = settings.title or chart_parts.axis_name(metric) .. (has_strata and " across series" or " across locations"),
    x = chart_parts.axis_name(metric),
    layers = layers,
    height = math.max(200, 110 + 24 * #ticks),
    setup = {
      Figure.ticks("y", ticks),
      ("set yrange [%g:0.4]"):format(#ticks + 0.6),
      Figure.few_ticks("x", ordered:column(metric)),
    },
  }
end

--- A row for each place with a mark for each model, from scores by location, or likewise by any other key. The rows are
--- in the order of the first model's scores.
---@param all_scores influa.Rows
---@param given? table
---@return influa.Figure
function distributions.by_location(all_scores, given)
  local settings, scores = chart_parts.choose("plot.by_location", all_scores, given, BY_LOCATION)
  local metric = chart_parts.metric_to_draw("plot.by_location", scores, settings.metric)
  local key = settings.by or list.contains(scores.keys, "location") and "location" or scores.keys[#scores.keys]
  if key == "model" then fail("unknown_name", "plot.by_location: the scores must be by location, or by another key") end
  local by_model = scores:pivot(key, metric)
  local entries = chart_parts.legend_entries(by_model)
  local first_models = scores:where({ model = by_model[1].model }):sorted(metric)
  local places = list.map(list.distinct(list.concat(list.pluck(first_models, key), scores:column(key))), tostring)
  local layers = list.map(by_model, function(row, i)
    local points = list.map(places, function(place, y) return { row[place] or numbers.NAN, y } end)
    return list.merge(entries[i], { rows = points, style = chart_parts.mark_style(i) })
  end)
  return Figure.new {
    title = settings.title or chart_parts.axis_name(metric) .. " by " .. key,
    x = chart_parts.axis_name(metric),
    layers = layers,
    height = math.max(200, 110 + 14 * #places),
    setup = {
      Figure.ticks("y", list.map(places, function(place, y) return { place, y } end)),
      ("set yrange [%g:0.4]"):format(#places + 0.6),
      Figure.few_ticks("x", scores:sorted(metric):column(metric)),
    },
  }
end

--- How many of some numbers lie in each of equal bins. Missing ones are left out.
---@param values number[]|influa.Tensor
---@param given? table
---@return influa.Figure
function distributions.histogram(values, given)
  local settings = options.check("plot.histogram", given, HISTOGRAM)
  local all = tensor.from(values):vector()
  local finite = all:take(1, all:abs():lt(math.huge):nonzero())
  if #finite == 0 then fail("nothing_to_draw", "plot.histogram: there are no values to draw") end
  local lowest, highest = finite:min():item(), finite:max():item()
  local width = highest > lowest and (highest - lowest) / settings.bins or 1
  local bin_of_value = ((finite - lowest) / width):floor():minimum(settings.bins - 1) + 1
  local bars = list.map(
    list.range(1, settings.bins),
    function(bin) return { lowest + (bin - 0.5) * width, bin_of_value:eq(bin):sum():item(), width } end
  )
  local style = ("1:2:3 with boxes fillstyle solid 0.6 linecolor '%s'"):format(BLUE)
  return Figure.new {
    title = settings.title,
    x = settings.x,
    y = "count",
    layers = { { rows = bars, style = style } },
    setup = { "set yrange [0:*]" },
  }
end

return distributions
