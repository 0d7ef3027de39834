--- How well a forecast's models did on the same data lately.
local dates = require "influa.time.dates"
local groups = require "influa.score.groups"
local html = require "influa.report.html"
local list = require "influa.base.list"
local milestones = require "influa.time.milestones"
local wording = require "influa.report.wording"

---@param time influa.Calendar
---@return table[]
local function all_columns(time)
  return {
    { heading = "Model", class = "name" },
    { heading = wording.capitalised(wording.steps(time)) .. " ahead" },
    { heading = "Average miss" },
    { heading = "Within the 50% interval" },
    { heading = "Within the 95% interval" },
  }
end

---@param own table scores
---@param persistence? table
---@return string
local function against_persistence(own, persistence)
  if not persistence or persistence.model == own.model or persistence.mae == 0 then return "" end
  local change = own.mae / persistence.mae - 1
  local template = ", which is %s %s than by repeating the last value (persistence)"
  return template:format(wording.percent(math.abs(change)), change <= 0 and "less" or "more")
end

---@param recent influa.Result
---@param label string
---@param metrics string[]
---@return string
local function verdict(recent, label, metrics)
  local scores, origins = recent:score(metrics), recent:forecast(label).origins
  local own = scores:get { model = label }
  local sentences = {
    ("%s was tried from %s up to %s, each with only what was known then."):format(
      label,
      recent.data.time:count(#origins),
      wording.date(dates.text(origins[#origins]), recent.data.time)
    ),
    ("On average it missed by %s%s."):format(
      wording.estimate(own.mae),
      against_persistence(own, scores:where({ model = "persistence" })[1])
    ),
  }
  if own.coverage_95 then
    table.insert(sentences, ("Its 95%% intervals held %s of the values."):format(wording.percent(own.coverage_95)))
  end
  sentences[#sentences + 1] = groups.note_on_totals(recent.data)
  local caveat = "So few %s are a rough guide, above all if the season has turned since."
  table.insert(sentences, caveat:format(wording.steps(recent.data.time)))
  return table.concat(sentences, " ")
end

---@param row table scores
---@return influa.Cell[]
local function cells_of(row)
  local cells = { { text = row.model }, { text = tostring(row.horizon) }, { text = wording.estimate(row.mae) } }
  if not row.coverage_95 then return cells end
  table.insert(cells, { text = wording.percent(row.coverage_50) })
  table.insert(cells, { text = wording.percent(row.coverage_95) })
  return cells
end

---@param recent influa.Result a backtest from the last few origins
---@param label string the model that the report is about
---@return string HTML
local function recent_scores(recent, label)
  local time = recent.data.time
  local is_tried = list.contains(list.pluck(recent.forecasts, "model"), label)
  if not is_tried or #recent:only(label):score { "mae" } == 0 then
    local template = "%s was not tried on recent %s here. A backtest shows how well it does."
    return html.element("p", template:format(label, wording.steps(time)))
  end
  local metrics = recent:has_intervals() and { "mae", "coverage_50", "coverage_95" } or { "mae" }
  local is_shown = list.positions(milestones(time, recent.forecasts[1].horizons))
  local scores = recent:score(list.merge(metrics, { by = "horizon" }))
  local rows = list.map(list.filter(scores, function(row) return is_shown[row.horizon] end), cells_of)
  return html.element("p", verdict(recent, label, metrics))
    .. html.grid(list.copy(all_columns(time), 2 + #metrics), rows)
end

return recent_scores
