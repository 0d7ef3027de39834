local influa = require "influa"
local registry = require "influa.score.registry"
local scoring = require "influa.score.scoring"
local support = require "tests.support"

local close, list, tensor = support.close, influa.list, influa.tensor

--- Straight lines, whose slopes are the errors of persistence one step ahead.
local function lines(slopes, locations, keys)
  local values = tensor.range(1, 12):unsqueeze(2) * tensor(slopes)
  return influa.panel { values = values, start = "2024-01-06", locations = locations, keys = keys, total = false }
end

local function backtest(data, more)
  return influa.backtest(
    list.merge({ data = data, models = "persistence", horizon = 1, from = 8, quantiles = false }, more)
  )
end

describe("scores by key", function()
  local parts = lines({ 1, 2, 10, 20 }, { "a", "a", "b", "b" }, { age = { "04", "5+", "04", "5+" } })
  local result = backtest(parts:with_totals { over = { "age", "location" } }, { seeds = 2 })

  local function errors_by(by, totals)
    local found = {}
    for _, row in ipairs(result:score { "mae", by = by, totals = totals }) do
      found[table.concat(list.map(by, function(key) return row[key] end), " ")] = row.mae
    end
    return found
  end

  it("pool no total with its own parts, unless they are asked to", function()
    assert.same({ ["04"] = 5.5, ["5+"] = 11, all = 16.5 }, errors_by { "age" })
    assert.same({ a = 1.5, b = 15, all = 16.5 }, errors_by { "location" })
    assert.same({ [""] = 8.25 }, errors_by {})
    assert.equal(22, errors_by({ "age" }, true).all)
    assert.same({ 20, 33 }, { errors_by({ "location", "age" })["b 5+"], errors_by({ "location", "age" })["all all"] })
  end)

  it("keep the totals of data without strata", function()
    local places = lines({ 1, 2 }, { "a", "b" }):with_totals { over = "location" }
    assert.equal(2, backtest(places):score({ "mae" })[1].mae)
    assert.equal(1.5, backtest(places):score({ "mae", totals = false })[1].mae)
  end)

  it("serve comparisons, spreads and selections", function()
    assert.equal(11, result:compare("persistence", "persistence", { by = "age" }):get({ age = "5+" }).score)
    assert.equal(11, result:spread({ "mae", by = "age" }):get({ age = "5+" }).mean)
    local chosen = result:select { age = "5+" }
    assert.same({ 11, 11 }, chosen:score({ "mae", by = "seed" }):column("mae"))
  end)

  it("refuse a key that the data lack, before any fit, and one that is named like a column", function()
    support.refuses("bad_option", result.score, result, { by = "sex" })
    support.refuses("bad_option", backtest, parts, { score_by = "sex" })
    local clashing = backtest(lines({ 1, 2 }, { "a", "a" }, { metric = { "x", "y" } }))
    support.refuses("reserved_name", clashing.compare, clashing, "persistence", "persistence", { by = "metric" })
  end)
end)

describe("scores of several targets", function()
  local data = lines({ 1000, 1 }, { "a", "a" }, { target = { "cases", "deaths" } })
  local result = backtest(data)
  local plain = result.forecasts[1]
  -- It halves the error in cases, and has eight times the error in deaths.
  result.forecasts[2] = plain:with { model = "other", values = plain.values + tensor({ 500, -7 }):unsqueeze(2) }

  it("are never pooled", function()
    assert.same({ 1000, 1, 500, 8 }, result:score({ "mae" }):column("mae"))
    assert.same({ "cases", "deaths" }, result:compare("other", "persistence"):column("target"))
    support.refuses("several_targets", scoring.keyed_batches, result, registry.get("mae"))
  end)

  it("are ranked together by relative skill, in which each target counts alike", function()
    local settings = { metric = "mae", baseline = "persistence" }
    close({ 1, 2 }, result:relative_skill(settings):column("relative_mae"))
    close({ 1, 1, 0.5, 8 }, result:relative_skill(list.merge(settings, { by = "target" })):column("relative_mae"))
    local for_tuning = scoring.on_shared_forecasts(result.forecasts, data, registry.get("mae"))
    close(2, for_tuning[2] / for_tuning[1])
  end)
end)
