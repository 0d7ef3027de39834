local Forecast = require "influa.forecast"
local influa = require "influa"
local support = require "tests.support"

local close, tensor = support.close, influa.tensor

-- A model with four paths, which are the last value plus these. Later weeks are 0.
local STEPS = { { 1, 5, -1 }, { 2, -2, 9 }, { 0, -3, -3 }, { -1, -4, -4 } }
local four_paths = influa.define {
  name = "four_paths",
  options = { calibrate = false },
  own_quantiles = true,
  fit = function() return {} end,
  predict = function(_, panel, options)
    local paths = tensor.zeros { #panel.locations, options.horizon, 4 }
    local near = math.min(3, options.horizon)
    local steps = tensor(STEPS):transpose():slice(1, 1, near)
    paths:slice(2, 1, near):assign(panel:last_values():reshape { -1, 1, 1 } + steps)
    return paths:quantile({ 0.5 }):select(3, 1), options.levels and paths:quantile(options.levels), paths
  end,
}

describe("a summary", function()
  local panel = influa.panel { values = { 6, 8, 12, 11, 10 }, start = "2024-11-02" }
  local function summary_of(data, given)
    return support.quietly(
      function() return influa.forecast({ data = data, models = four_paths(), horizon = 3 }):summary(given) end
    )
  end

  it("counts the paths that rise, fall and pass a threshold by each week", function()
    local rows = summary_of(panel, { threshold = 11.5 })
    assert.same({ 10, 10, 10 }, rows:column("latest"))
    assert.same({ "2024-12-07", "2024-12-14", "2024-12-21" }, rows:column("date"))
    assert.same({ 0.5, 0.25, 0.25 }, rows:column("chance_of_rise"))
    assert.same({ 0.25, 0.75, 0.75 }, rows:column("chance_of_fall"))
    assert.same({ 0.25, 0.5, 0.5 }, rows:column("chance_of_passing"))
  end)

  it("takes the peak from the weeks so far and the paths together", function()
    local row = summary_of(panel)[1]
    assert.same({ 0.5, 12, 12, 19 }, { row.chance_peak_is_past, row.peak, row.peak_lower_95, row.peak_upper_95 })
    assert.same({ "2024-11-16", "2024-12-21" }, { row.peak_date, row.peak_date_upper_95 })
    assert.is_nil(summary_of(panel, { peak = false })[1].peak)
  end)

  it("has a threshold for each place, and refuses one for no place", function()
    local two = influa.panel { values = { { 5, 50 }, { 10, 100 } }, start = "2024w44", locations = { "a", "b" } }
    local rows = summary_of(two, { threshold = { b = 100.5 } }):where { horizon = 1 }
    assert.same({ [2] = 0.5 }, { rows[1].chance_of_passing, rows[2].chance_of_passing })
    local result = support.quietly(influa.forecast, { data = two, models = four_paths() })
    support.refuses("unknown_name", result.summary, result, { threshold = { c = 1 } })
  end)

  it("does not let a count rise by a fraction", function()
    local quiet = influa.panel { values = { 0, 1, 0, 0 }, start = "2024w30" }
    local forecast = Forecast.of_panel(quiet, {
      model = "m",
      horizons = { 1 },
      values = tensor.zeros { 1, 1, 1 },
      levels = { 0.1, 0.5, 0.9 },
      quantiles = tensor { { { { 0, 0, 1 } } } },
    })
    close(0.3, require("influa.forecast.summary").of(forecast, quiet, {})[1].chance_of_rise, 0.002)
  end)

  it("gives a series that has ended its latest value, and no forecast", function()
    local ended = support.edited(
      support.panel(100, 2),
      function(values) values:slice(1, 41):select(2, 2):assign(tensor.NAN) end
    )
    local result = support.quietly(influa.forecast, { data = ended, models = "persistence" })
    local row = support.quietly(result.summary, result):get { location = "B", horizon = 1 }
    assert.same({ ended:date(40), ended:series("B"):get(40) }, { row.latest_date, row.latest })
    assert.same({}, { row.median, row.upper_95, row.chance_of_rise, row.peak, row.peak_date })
  end)

  it("dates its rows and its peak by the month", function()
    local row = summary_of(influa.panel { values = { 6, 8, 12, 11, 10 }, start = "2024-01-01", step = "month" })[1]
    assert.same({ "2024-06-01", "2024-03-01", "2024-08-01" }, { row.date, row.peak_date, row.peak_date_upper_95 })
  end)

  it("of daily data has the highest weekly mean as its peak, from a forecast of weeks", function()
    local values = tensor({ 6, 8, 12, 11, 10 }):unsqueeze(2) + tensor { 3, 2, 1, 0, -1, -2, -3 }
    local result = influa.forecast {
      data = influa.panel { values = values:vector(), start = "2024-01-01", step = "day" },
      models = four_paths(),
      horizon = 3,
    }
    local row = result:summary()[1]
    assert.same({ "2024-02-05", "2024-01-21", 12, 10 }, { row.date, row.peak_date, row.peak, row.latest_weekly_mean })
    assert.equal(47, #result.seasons.four_paths.horizons)
  end)

  it("has a row for each series with its keys, and thresholds by series or by any key", function()
    local keys = { age = { "young", "old", "young", "old" } }
    local data = support.panel(20, 4):with { locations = { "a", "a", "b", "b" }, keys = keys }
    local result = influa.forecast { data = data, models = "persistence", horizon = 1 }
    local function thresholds(threshold)
      local rows = result:summary { threshold = threshold, peak = false }
      return influa.list.map(rows, function(row) return row.threshold or false end)
    end
    local row = result:summary({ peak = false }):get { location = "b", age = "old" }
    assert.same({ "b", data:series("b:old")[-1] }, { row.name, row.latest })
    assert.same({ 1, 1, false, 2 }, thresholds { a = 1, ["b:old"] = 2 })
    assert.same({ false, 3, false, 2 }, thresholds { old = 3, ["b:old"] = 2 })
    support.refuses("bad_option", thresholds, { a = 1, old = 2 })
    support.refuses("unknown_name", thresholds, { infant = 1 })
  end)

  it("of a backtest starts from what was known at its last origin, and fits nothing", function()
    local data = influa.simulate { weeks = 80, places = 3, seed = 2 }
    local result = support.quietly(influa.backtest, { data = data, models = "persistence", from = 70, to = 72 })
    local rows = result:summary():where { horizon = 1 }
    close(data:at_origin(72):last_values(), rows:column("latest"))
    assert.is_nil(rows[1].peak)
  end)

  it("of point forecasts has no chances, and says so if one is asked for", function()
    local result = influa.forecast { data = panel, models = "persistence", quantiles = false }
    local rows, warnings = support.quietly(result.summary, result, { threshold = 3 })
    assert.same({ 10 }, { rows[1].median, rows[1].chance_of_rise })
    support.contains(warnings, "persistence has no quantiles")
  end)
end)
