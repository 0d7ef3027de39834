--- What the plots of scores share: their options, checks, axis names and line styles.
local Figure = require "influa.report.figure"
local Rows = require "influa.base.rows"
local Series = require "influa.data.series"
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local text = require "influa.base.text"

local chart_parts = {}

chart_parts.TITLE = options.of_type("string"):means "The heading."
chart_parts.SCORE_OPTIONS = {
  title = chart_parts.TITLE,
  metric = options.of_type("string"):means "The score to draw. By default it is the first.",
}

local AXIS_NAMES = { mape = "MAPE (%)", rmspe = "RMSPE (%)", pearson = "Pearson correlation" }
---@type integer[]
local POINT_TYPES = { 7, 5, 9, 13, 11 }
local DASH_TYPES = 5

---@param metric string
---@return string
function chart_parts.axis_name(metric)
  local in_capitals = metric:upper():gsub("_", " ")
  return AXIS_NAMES[metric] or in_capitals
end

--- The style of the nth series. Colours and dashes differ, so it also reads in grey.
---@param n integer
---@param kind string
---@return string
function chart_parts.line_style(n, kind)
  local rounds_of_colours = (n - 1) // #Figure.COLOURS
  local dash = rounds_of_colours % DASH_TYPES + 1
  return ("1:2 with %s linewidth 1.5 dashtype %d linecolor '%s'"):format(kind, dash, Figure.colour(n))
end

---@param n integer
---@return integer
local function mark_of(n) return POINT_TYPES[(n - 1) % #POINT_TYPES + 1] end

--- The same, with a mark of its own at each point.
---@param n integer
---@return string
function chart_parts.marked_line_style(n)
  return chart_parts.line_style(n, ("linespoints pointtype %d pointsize 0.5"):format(mark_of(n)))
end

--- The marks alone.
---@param n integer
---@return string
function chart_parts.mark_style(n)
  return ("1:2 with points pointtype %d pointsize 0.5 linecolor '%s'"):format(mark_of(n), Figure.colour(n))
end

---@param owner string
---@param rows any
function chart_parts.check_rows(owner, rows)
  if getmetatable(rows) ~= Rows then
    fail("bad_argument", "%s: needs a table such as result:score gives, not %s", owner, options.show(rows))
  end
  if #rows == 0 then fail("nothing_to_draw", "%s: the table has no rows", owner) end
end

--- Checks a plot's options, among which each of the table's keys chooses rows, as in `{ age = "0-4" }`.
--- Targets have different units, so one must be chosen.
---@param owner string
---@param scores influa.Rows
---@param given? table
---@param rules table<string, influa.Rule>
---@return table settings
---@return influa.Rows chosen
function chart_parts.choose(owner, scores, given, rules)
  chart_parts.check_rows(owner, scores)
  local keys, key_rules = list.filter(scores.keys, function(key) return not rules[key] end), {}
  for _, key in ipairs(keys) do
    key_rules[key] = options.list(options.any())
  end
  local settings = options.check(owner, given, list.merge(key_rules, rules))
  for _, key in ipairs(list.filter(keys, function(each) return settings[each] end)) do
    local present, is_wanted = list.positions(scores:column(key)), {}
    for _, value in ipairs(settings[key]) do
      is_wanted[value] = options.pick(key, value, present)
    end
    scores = scores:filter(function(row) return is_wanted[row[key]] end)
  end
  local targets = list.contains(scores.keys, Series.TARGET) and list.distinct(scores:column(Series.TARGET)) or {}
  local is_relative = (settings.metric or scores.values[1]):find("^relative_")
  if #targets > 1 and not settings[Series.TARGET] and not is_relative then
    local template = '%s: the targets have different units; choose one, as in { target = "%s" }'
    fail("several_targets", template, owner, targets[1])
  end
  return settings, scores
end

--- The label and the model of each row's layer. Where a model has several rows, their other keys tell them apart, and
--- they do not share its colour.
---@param rows influa.Rows
---@return { label: string, model: string? }[]
function chart_parts.legend_entries(rows)
  local is_by_model = #list.distinct(list.pluck(rows, "model")) == #rows
  local varying = list.filter(rows.keys, function(key) return #list.distinct(list.pluck(rows, key)) > 1 end)
  return list.map(rows, function(row)
    if is_by_model then return { label = row.model, model = row.model } end
    return { label = table.concat(list.map(varying, function(key) return row[key] end), ", ") }
  end)
end

--- The metric to draw. Warns of the models that have no value of it, and fails if none has.
---@param owner string
---@param scores influa.Rows
---@param wanted? string
---@return string
function chart_parts.metric_to_draw(owner, scores, wanted)
  local metric = wanted or scores.values[1]
  if list.contains(scores.keys, metric) then
    fail("unknown_name", "%s: '%s' is not a metric; the choices are %s", owner, metric, text.listing(scores.values, 20))
  end
  local scored = scores:sorted(metric)
  if #scored == 0 then fail("nothing_to_draw", "%s: no model has a value of %s", owner, metric) end
  local is_scored = list.positions(list.pluck(scored, "model"))
  local models = list.distinct(list.pluck(scores, "model"))
  local unscored = list.filter(models, function(model) return not is_scored[model] end)
  if #unscored > 0 then
    log.warn("missing_score", "%s: there is no %s to draw for %s", owner, metric, text.listing(unscored))
  end
  return metric
end

return chart_parts
