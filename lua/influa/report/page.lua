--- The report of a run: the conclusion, the scores, a chart for each place, then the method.
local Figure = require "influa.report.figure"
local html = require "influa.report.html"
local list = require "influa.base.list"
local options = require "influa.base.options"
local plot = require "influa.report.plot"
local text = require "influa.base.text"
local version = require "influa.base.version"
local weeks = require "influa.data.weeks"

local page = {}

local MOST_PLACES, MOST_LINES = 60, 8
local BASELINES = list.positions { "persistence", "seasonal_naive", "baseline" }

---@param result influa.Result
---@param order table[]
---@param metric string
---@return string
local function conclusion(result, order, metric)
  local first, best = result.forecasts[1], order[1]
  if not best then
    return ("Forecasts of %s for %s, up to %s after %s. Nothing can be scored yet."):format(
      result.data.variables[1], text.count(#first.locations, "location"),
      text.count(first.horizons[#first.horizons], "week"),
      weeks.date(first.origins[#first.origins]))
  end
  local sentence = ("%s had %s%s %s, over %s."):format(best.model, #order > 1 and "the lowest error: " or "",
    metric:upper():gsub("_", " "), text.number(best[metric]), text.count(best.n, "forecast"))
  local baseline = list.filter(order, function(row) return BASELINES[row.model] end)[1]
  if baseline == best and #order > 1 then return sentence .. " No model beat this baseline." end
  if not baseline or baseline == best or baseline[metric] == 0 then return sentence end
  return ("%s That is %.0f%% below %s."):format(sentence, 100 * (1 - best[metric] / baseline[metric]),
    baseline.model == "baseline" and "FluSight's baseline" or "the best baseline, " .. baseline.model)
end

---@param result influa.Result
---@param forecast influa.Forecast
---@param names table<string, string>
---@param parts string[] added to
local function add_places(result, forecast, names, parts)
  local counts = result.data:target():known():sum(1)
  local position = list.positions(result.data.locations)
  local places = list.filter(forecast.locations, function(name) return counts[position[name]] > 0 end)
  local shown = table.move(places, 1, MOST_PLACES, 1, {})
  local note = #places > #shown and (" The first %d of %d locations are drawn."):format(#shown, #places) or ""
  local origin, horizon = weeks.date(forecast.origins[#forecast.origins]), forecast.horizons[#forecast.horizons]
  list.extend(parts, {
    html.element("h2", "Latest forecast"),
    html.element("p", ("By %s, from %s.%s"):format(forecast.model, origin, note)),
    html.figures(list.map(shown, function(name)
      return plot.forecast(forecast, result.data, { location = name, title = names[name] })
    end)),
  })
  if #forecast.origins == 1 then return end
  list.extend(parts, {
    html.element("h2", "Forecasts against what happened"),
    html.element("p", ("By %s, %s ahead.%s"):format(forecast.model, text.count(horizon, "week"), note)),
    html.figures(list.map(shown, function(name)
      return plot.against_truth(result, {
        model = forecast.model, location = name, horizon = horizon, title = names[name],
      })
    end)),
  })
end

---@param result influa.Result
---@return string[][]
local function method(result)
  local data, source = result.data, result.data.source
  local terms = {
    { "Data", ("%s%s from %s to %s, %s.%s"):format(source and source.file and source.file .. ": " or "",
      data.variables[1],
      data:date(1),
      data:date(), text.count(#data.locations, "location"), source and source.sha256 and " SHA-256 " .. source.sha256
        or "") },
    {
      "Protocol", result.protocol or "Each forecast, and all fitting behind it, used only the weeks up to its origin.",
    },
    { "Settings", options.show(result.settings) },
  }
  for _, entry in ipairs(result.models) do
    terms[#terms + 1] = { entry.label, entry.model.name .. " " .. options.show(entry.model.options) }
  end
  for _, input in ipairs(result:inputs()) do
    local description = ("%s. SHA-256 %s"):format(input.file, input.sha256)
    if input.model then
      table.insert(terms, { input.model .. " also learnt from", description })
    elseif input.file and input.file ~= (source and source.file) then
      table.insert(terms, { "Covariates", description })
    end
  end
  for _, warning in ipairs(list.copy(result.warnings, 20)) do
    table.insert(terms, { "Warning: " .. warning.model, warning.message })
  end
  for i = 1, math.min(#result.failures, 20) do
    local failure = result.failures[i]
    terms[#terms + 1] = { ("Failure: %s at %s"):format(failure.model, failure.origin), failure.message }
  end
  return list.extend(terms, { { "Software", "Influa " .. version } })
end

--- Strings become paragraphs ("# ..." a heading), Rows tables, and runs of figures a grid.
---@param sections any[]
---@param parts string[] added to
local function add_sections(sections, parts)
  local figures = {}
  for i, section in ipairs(sections) do
    if getmetatable(section) == Figure then
      figures[#figures + 1] = section
      if getmetatable(sections[i + 1]) ~= Figure then parts[#parts + 1], figures = html.figures(figures), {} end
    elseif type(section) == "string" then
      parts[#parts + 1] = html.element(section:find("^# ") and "h2" or "p", (section:gsub("^# ", "")))
    else
      parts[#parts + 1] = html.table(section)
    end
  end
end

--- The page as text.
---@param result influa.Result
---@param settings table the options of `influa.report`
---@return string
function page.render(result, settings)
  local scores = settings.scores and settings.scores:mean("horizon") or result:score()
  local metric = settings.metric or scores.values[1]
  local order = scores:sorted(metric)
  local parts = { html.element("p", settings.conclusion or conclusion(result, order, metric), "lead") }
  if settings.sections then
    add_sections(settings.sections, parts)
  elseif order[1] then
    local by_horizon = result:score { metric, by = "horizon" }
    local drawn = list.positions(list.map(table.move(order, 1, MOST_LINES, 1, {}), function(row) return row.model end))
    local lines = by_horizon:filter(function(row) return drawn[row.model] end)
    local best = result:only(lines:mean("horizon"):column("model"))
    add_sections({
      "# Scores", scores:sorted(metric), metric:upper() .. " by horizon, in weeks:", by_horizon:pivot("horizon"),
      plot.by_horizon(lines), best:has_intervals() and plot.calibration(best) or nil,
    }, parts)
  end
  local featured = list.filter(order, function(row) return not BASELINES[row.model] end)[1] or order[1]
  add_places(result, featured and result:forecast(featured.model) or result.forecasts[1], settings.names or {}, parts)
  list.extend(parts, { html.element("h2", "Method and settings"), html.terms(method(result)) })
  return html.page(settings.title or (order[1] and "Backtest of " or "Forecast of ") .. result.data.variables[1], parts)
end

return page
