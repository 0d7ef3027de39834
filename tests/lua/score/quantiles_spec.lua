local influa = require "influa"
local support = require "tests.support"

local T, close, intervals, list = influa.tensor, support.close, influa.stats.intervals, influa.list
local models = influa.models

local function fixed(name, quantiles)
  return influa.define {
    name = name,
    own_quantiles = true,
    options = { calibrate = false },
    fit = function() return {} end,
    predict = function(_, panel, options)
      local shape = { #panel.locations, #options.horizons }
      return T.full(shape, quantiles[2]), T(quantiles):expand { shape[1], shape[2], 3 }
    end,
  } { quantiles = { 0.25, 0.5, 0.75 }, horizon = 1 }
end

describe("interval scores", function()
  it("have the values of Bracher et al., and WIS is the sum of its parts", function()
    local quantiles, truth, levels = T { { 2, 4, 8 }, { 2, 4, 8 }, { 2, 4, 8 } }, T { 5, 10, 1 }, { 0.25, 0.5, 0.75 }
    local function score(name) return intervals[name](quantiles, truth, levels) end
    close(T { 0.5 + 1.5, 3 + 1.5 + 2, 1.5 + 1.5 + 1 } / 1.5, score("wis"))
    close({ 1, 1, 1 }, score("dispersion"))
    close(T { 0, 0, 2.5 } / 1.5, score("overprediction"))
    close(score("wis"), score("dispersion") + score("overprediction") + score("underprediction"))
    close({ 1, 0, 0 }, score("coverage_50"))
    support.fails("needs the quantile at 0.025", score, "coverage_95")
  end)

  it("give pairwise skill on shared forecasts, and scores on the log scale", function()
    local panel = influa.panel { values = { 1, 2, 1, 3 }, start = "2024w01" }
    local result = influa.backtest {
      data = panel,
      models = { fixed("near", { 4, 4, 4 }), fixed("far", { 7, 7, 7 }) },
      from = 2,
      horizon = 1,
    }
    close({ 2 / 5, 1 }, result:relative_skill { baseline = "far" }:column("relative_wis"))
    close(result:score { "log_wis" }[1].log_wis, result:score { "wis", scale = "log" }[1].wis)
    result.forecasts[1].quantiles =
      T.concat({ result.forecasts[1].quantiles:slice(1, 1, 1), T.full({ 1, 1, 1, 3 }, 0 / 0) }, 1)
    close({ 3 / 6, 1 }, result:relative_skill { baseline = "far" }:column("relative_wis"))
  end)
end)

describe("quantiles", function()
  local panel = support.panel(400, 4)

  it("are put in order and within bounds, and levels are written plainly", function()
    local forecast = fixed("crossed", { 5, 3, -1 })
      :with { quantiles = { 3 * 0.05, 0.35000000000000003, 0.5 } }
      :fit(panel)
      :predict(panel)
    close({ 0, 3, 5 }, forecast.quantiles[1][1][1])
    support.contains(forecast:to_csv(), ",0.15,0,\n")
    support.contains(forecast:to_csv(), ",0.35,3,\n")
  end)

  it("from past errors cover what they should #slow", function()
    local scores = influa.backtest { data = panel, models = { "ridge", "persistence", "auto" }, refit = 52 }:score {
      "coverage_50",
      "coverage_95",
      "wis",
    }
    for _, row in ipairs(scores) do
      assert.is_true(
        math.abs(row.coverage_50 - 0.5) < 0.1 and math.abs(row.coverage_95 - 0.95) < 0.04,
        tostring(scores)
      )
    end
    assert.is_true(scores[3].wis < scores[2].wis / 2)
  end)

  it("of a model's own are widened when they have been too narrow", function()
    local noise = influa.panel {
      values = 100 + 3 * influa.random.with_seed(1, T.normal, { 300, 20 }),
      start = "2015w01",
    }
    local forecast = fixed("narrow", { 99, 100, 101 }):with { calibrate = true }:fit(noise):predict(noise)
    close({ -2, 0, 2 }, forecast.quantiles[1][1][1] - 100, 0.06)
  end)

  it("are averaged by an ensemble", function()
    local members = { fixed("low", { 1, 2, 3 }), fixed("middle", { 2, 3, 4 }), fixed("high", { 9, 10, 11 }) }
    local function combined(options)
      return models
        .ensemble(list.merge(options, { models = members, quantiles = { 0.25, 0.5, 0.75 } }))
        :fit(panel)
        :predict(panel).quantiles[1][1][1]
    end
    close({ 4, 5, 6 }, combined {})
    close({ 2, 3, 4 }, combined { method = "median" })
    close({ 3, 4, 5 }, combined { weights = { 3, 0, 1 } })
  end)

  it("give sample paths with those quantiles, which hang together", function()
    local forecast = models.ridge():fit(panel):predict(panel)
    local paths = forecast:paths(1000)
    close(forecast.quantiles[1], paths:quantile(forecast.levels), 0.005)
    assert.is_true(influa.metrics.pearson(paths[1][3], paths[1][4]) > 0.7)
    assert.not_equal(paths:bytes(), forecast:paths(1000, 2):bytes())
  end)

  it("of the baseline are the last value plus past changes of either sign", function()
    local series = influa.panel { values = { 900, 10, 12, 18 }, start = "2024w01" }
    local forecast = models.baseline { since = "2024w02", quantiles = { 0.25, 0.5, 0.75 } }:fit(series):predict(series)
    close({ 15, 18, 21 }, forecast.quantiles[1][1][1], 1e-3)
    close(18, forecast.quantiles[1][1][4][2])
  end)
end)

describe("versioned data", function()
  local CHANGES = table.concat({
    "as_of,date,location,value",
    "2024-01-10,2023-12-30,A,10",
    "2024-01-10,2024-01-06,A,8",
    "2024-01-17,2024-01-06,A,10",
    "2024-01-17,2024-01-13,A,16",
    "2024-01-31,2024-01-13,A,20",
    "2024-01-31,2024-01-20,A,25",
    "2024-01-31,2024-01-27,A,30",
    "",
  }, "\n")
  local WHOLE = CHANGES .. "2024-01-17,2023-12-30,A,10\n2024-01-31,2023-12-30,A,10\n2024-01-31,2024-01-06,A,10\n"

  it("read the same as changes or as whole releases, at any date", function()
    for _, content in ipairs { CHANGES, WHOLE } do
      close({ 10, 10, 20, 25, 30 }, support.read(content):series())
      close({ 10, 8 }, support.read(content):as_of("2024-01-16"):series())
      close({ 10, 10, 16 }, support.read(content, { as_of = "2024-01-17" }):series())
    end
    support.fails("nothing had been released by 2024-01-09", support.read, CHANGES, { as_of = "2024-01-09" })
    support.fails("lines 3 and 9 give different values", support.read, CHANGES .. "2024-01-10,2024-01-06,A,7\n")
  end)

  it("give each origin only its own release, and are scored on the last", function()
    local seen = {}
    local spy = influa.define {
      name = "reader",
      fit = function() return {} end,
      predict = function(_, known)
        seen[#seen + 1] = #known.releases.list
        return known:last_values():unsqueeze(2)
      end,
    }
    local result, warnings = support.quietly(influa.backtest, {
      data = support.read(CHANGES),
      models = spy(),
      from = 2,
      horizon = 1,
      quantiles = false,
      jobs = 1,
    })
    close({ 8, 16 }, result.forecasts[1].values:reshape { -1 })
    assert.same({ 1, 2 }, seen)
    assert.equal((12 + 9) / 2, result:score { "mae" }[1].mae)
    support.contains(warnings, "1 origin left out")
  end)

  it("have their newest week corrected by how earlier ones were revised", function()
    close({ 10, 10, 20 }, influa.correct_revisions(support.read(CHANGES):as_of("2024-01-17")):series())
    close({ 10, 8 }, influa.correct_revisions(support.read(CHANGES):as_of("2024-01-10")):series())
  end)
end)

describe("borrowed seasons", function()
  it("are used only up to 8 weeks before the origin", function()
    local own, source = support.panel(200, 2):slice(150, 180), support.panel(200, 2, 9)
    local function forecast(first_changed)
      local borrowed = support.edited(source, function(values) values:slice(1, first_changed):assign(1e6) end)
      return models
        .quantile_linear { borrow = borrowed, examples = 1024, quantiles = false }
        :fit(own)
        :predict(own).values
        :bytes()
    end
    assert.equal(forecast(200), forecast(173))
    assert.not_equal(forecast(200), forecast(172))
  end)
end)
