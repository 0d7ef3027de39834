--- How well a forecast's models did on the same data lately.
local Result = require "influa.run.result"
local html = require "influa.report.html"
local list = require "influa.base.list"
local text = require "influa.base.text"
local weeks = require "influa.time.weeks"
local wording = require "influa.report.wording"

local COLUMNS = {
  { heading = "Model", class = "name" },
  { heading = "Weeks ahead" },
  { heading = "Average miss" },
  { heading = "Within the 50% interval" },
  { heading = "Within the 95% interval" },
}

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
      text.count(#origins, "week"),
      wording.date(weeks.date(origins[#origins]))
    ),
    ("On average it missed by %s%s."):format(
      wording.estimate(own.mae),
      against_persistence(own, scores:where({ model = "persistence" })[1])
    ),
  }
  if own.coverage_95 then
    table.insert(sentences, ("Its 95%% intervals held %s of the values."):format(wording.percent(own.coverage_95)))
  end
  table.insert(sentences, "So few weeks are a rough guide, above all if the season has turned since.")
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

---@param result influa.Result
---@param label string the model that the report is about
---@param forecasts influa.Forecast[] from recent weeks
---@return string HTML
local function track_record(result, label, forecasts)
  local recent = Result.new({ data = result.data }, {})
  recent.forecasts = forecasts
  local is_tried = list.contains(list.pluck(forecasts, "model"), label)
  if not is_tried or #recent:only(label):score { "mae" } == 0 then
    return html.element("p", label .. " was not tried on recent weeks here. A backtest shows how well it does.")
  end
  local metrics = recent:has_intervals() and { "mae", "coverage_50", "coverage_95" } or { "mae" }
  local rows = list.map(recent:score(list.merge(metrics, { by = "horizon" })), cells_of)
  return html.element("p", verdict(recent, label, metrics)) .. html.grid(list.copy(COLUMNS, 2 + #metrics), rows)
end

return track_record
