--- The report of a run. A forecast's opens with what is expected, and a backtest's with which model did best.
local comparison = require "influa.report.comparison"
local html = require "influa.report.html"
local list = require "influa.base.list"
local method = require "influa.report.method"
local data_notes = require "influa.report.forecast.data_notes"
local headline = require "influa.report.forecast.headline"
local featured_forecast = require "influa.report.forecast"
local places = require "influa.report.forecast.places"
local plot = require "influa.report.plot"
local ranking = require "influa.report.ranking"
local sections = require "influa.report.sections"
local tile_map = require "influa.report.forecast.tile_map"
local recent_scores = require "influa.report.forecast.recent_scores"
local wording = require "influa.report.wording"

local page = {}

local MOST_PAST_CHARTS, MOST_LINES = 60, 8
local MINOR_SCORES = { "mape", "zeros" }

---@class influa.Page: influa.Briefing
---@field settings table the options of `influa.report`
---@field ranked influa.Ranking
---@field featured influa.FeaturedForecast
---@field colours table<string, string>

--- The table of places, any map, and the charts.
---@param view influa.Page
---@return string[] HTML
local function latest_forecast(view)
  local featured = view.featured
  if #featured.places == 0 then return {} end
  local parts = { places.table(featured) }
  local map = tile_map(featured)
  if map then list.extend(parts, { html.element("h2", "Where it is rising and falling"), map }) end
  local heading = #featured.places == 1 and "# The course" or "# Place by place"
  table.insert(parts, sections.render(list.concat({ heading }, places.charts(featured)), view.colours))
  return parts
end

---@param view influa.Page
---@return string HTML
local function notes_on_data(view)
  local notes = list.concat(data_notes(view.featured), view.problems)
  for _, warning in ipairs(view.record.warnings) do
    table.insert(notes, "A warning: " .. warning.message)
  end
  local items = list.map(list.distinct(notes), function(note) return "- " .. note end)
  return sections.render(list.concat({ "# What to know about the data" }, items), view.colours)
end

---@param ranked influa.Ranking
---@param heading string
---@return string[] HTML
local function scores_table(ranked, heading)
  local minor = list.filter(MINOR_SCORES, function(name) return name ~= ranked.metric end)
  return { html.element("h2", heading), html.table(ranked.order, minor), comparison.meanings(ranked.order.values) }
end

---@param view influa.Page
---@return string[] HTML
local function forecast_parts(view)
  local label = view.featured.forecast.model
  local parts = { html.element("p", view.settings.conclusion or headline(view.featured), "lead") }
  table.insert(parts, sections.render(view.settings.sections or {}, view.colours))
  table.insert(parts, html.element("h2", #view.result.forecasts > 1 and "The numbers, by " .. label or "The numbers"))
  list.extend(parts, latest_forecast(view))
  if #view.ranked.order > 0 then -- a past round
    list.extend(parts, scores_table(view.ranked, "How it turned out"))
  else
    table.insert(parts, html.element("h2", "How well the model did lately"))
    table.insert(parts, recent_scores(view.recent, label))
  end
  table.insert(parts, notes_on_data(view))
  return parts
end

--- Every model's scores by horizon, and charts of the best few.
---@param view influa.Page
---@return any[] sections
local function scores_by_horizon(view)
  local result, metric = view.result, view.ranked.metric
  local by_horizon = view.settings.scores or result:score { metric, by = "horizon" }
  local is_drawn = list.positions(list.copy(list.pluck(view.ranked.order, "model"), MOST_LINES))
  local lines = by_horizon:filter(function(row) return is_drawn[row.model] end)
  ---@type any[]
  local found = {
    ("# %s by %s ahead"):format(metric:upper(), wording.steps(result.data.time)),
    by_horizon:pivot("horizon", metric),
    plot.by_horizon(
      lines,
      { metric = metric, title = "Error in " .. view.featured.variable, step = result.data.time.unit }
    ),
  }
  local labels = list.filter(list.pluck(result.forecasts, "model"), function(label) return is_drawn[label] end)
  local drawn = result:only(labels)
  if #labels > 0 and drawn:has_intervals() then
    table.insert(found, plot.calibration(drawn, { title = "Calibration: the diagonal is ideal" }))
  end
  return found
end

---@param view influa.Page
---@return any[] sections
local function past_forecasts(view)
  local forecast, all = view.featured.forecast, view.featured.places
  if #forecast.origins == 1 then return {} end
  local data = view.result.data
  local steps_since = #data - data:position_of_day(forecast.origins[1])
  local past_horizons = list.filter(forecast.horizons, function(horizon) return horizon <= steps_since end)
  local shown, horizon = places.highest(all, MOST_PAST_CHARTS), past_horizons[#past_horizons] or forecast.horizons[1]
  local about = ("By %s, %s ahead."):format(forecast.model, data.time:count(horizon))
  ---@type any[]
  local found = { "# Forecasts against what happened", about .. places.truncation_note(#shown, #all) }
  for _, place in ipairs(shown) do
    local title = place.name .. ": " .. view.featured.variable
    local chosen = { model = forecast.model, location = place.last.location, horizon = horizon, title = title }
    table.insert(found, plot.against_truth(view.result, chosen))
  end
  return found
end

--- The conclusion, then the caller's sections or else the usual scores.
---@param view influa.Page
---@return string[] HTML
local function score_parts(view)
  local settings, ranked, time = view.settings, view.ranked, view.result.data.time
  local has_own_text = settings.conclusion and settings.sections
  local leads = {} -- left out beside the caller's own scores, with which they might not agree
  if not settings.scores and not has_own_text then leads = comparison.leads(view.result, ranked) end
  local conclusion = ranking.conclusion(ranked)
  if leads[1] then conclusion = conclusion .. " " .. comparison.sentence(ranked.order[1].model, leads[1], time) end
  local parts = { html.element("p", settings.conclusion or conclusion, "lead") }
  if settings.sections then return list.concat(parts, { sections.render(settings.sections, view.colours) }) end
  list.extend(parts, scores_table(ranked, "Scores"))
  if leads[1] then
    table.insert(parts, html.element("h2", "Is the lead beyond noise?"))
    table.insert(parts, comparison.table(ranked.order[1].model, ranked.metric, leads, time))
  end
  table.insert(parts, sections.render(scores_by_horizon(view), view.colours))
  return parts
end

--- A backtest's last forecast is shown only if it is of dates that are still to come.
---@param view influa.Page
---@return string[] HTML
local function backtest_parts(view)
  local featured, parts = view.featured, score_parts(view)
  table.insert(parts, sections.render(past_forecasts(view), view.colours))
  if #featured.known == #featured.data or #featured.forecast.origins == 1 then
    table.insert(parts, html.element("h2", "The latest forecast, by " .. featured.forecast.model))
    table.insert(parts, html.element("p", headline(featured)))
    list.extend(parts, latest_forecast(view))
  end
  if not view.settings.sections then table.insert(parts, notes_on_data(view)) end
  return parts
end

--- The page as text.
---@param owner string
---@param briefing influa.Briefing
---@param settings table the options of `influa.report`
---@return string
function page.render(owner, briefing, settings)
  local result = briefing.result
  local ranked = ranking.of(owner, result, settings)
  local featured = ranking.featured(result, ranked.order)
  local models = list.pluck(list.concat({ featured }, ranked.order, result.forecasts), "model")
  local season = result.seasons and result.seasons[featured.model]
  ---@type influa.Page
  local view = list.merge(briefing, {
    settings = settings,
    ranked = ranked,
    featured = featured_forecast(featured, result.data, briefing.summary:where { model = featured.model }, season),
    colours = sections.colours(models),
  })
  local is_alone = #featured.origins == 1 and #result.forecasts == 1
  local is_backtest = #ranked.order > 0 and (not is_alone or settings.metric or settings.scores)
  local parts = is_backtest and backtest_parts(view) or forecast_parts(view)
  table.insert(parts, method.render(result, briefing.record, view.featured))
  local variable, origin = view.featured.variable, wording.date(view.featured.known:date())
  local title = is_backtest and "Backtest of " .. variable or ("Forecast of %s, from %s"):format(variable, origin)
  return html.page(settings.title or title, parts)
end

return page
