local influa = require "influa"
local support = require "tests.support"

local T, close, list, models, stats = influa.tensor, support.close, influa.list, influa.models, influa.stats

-- Flu in each of three places falls as its weather rose three weeks before, and follows the next place's last changes.
local function simulate(weather_effect, neighbour_effect)
  local draws = influa.random.with_seed(4, T.normal, { 2, 500, 3 })
  local heat, noise, flu = (280 + 5 * draws[1]):totable(), draws[2]:totable(), T.zeros({ 500, 3 }):totable()
  for t = 5, 500 do
    for l = 1, 3 do
      local other = l % 3 + 1
      flu[t][l] = 0.8 * flu[t - 1][l]
        + 0.05 * noise[t][l]
        - weather_effect * (heat[t - 3][l] - heat[t - 4][l])
        + neighbour_effect * (flu[t - 1][other] - flu[t - 4][other])
    end
  end
  return influa.panel {
    values = T.stack({ 100 * T(flu):exp(), T(heat) }, 3),
    start = "2005w01",
    locations = { "A", "B", "C" },
    variables = { "flu", "heat" },
  }
end

local base = models.ridge { window = 2, features = {}, transform = "log" }
local function corrected(stages)
  return models.corrected {
    model = base,
    stages = stages,
    transform = "log",
    neighbours = { A = { "B" }, B = { "C" }, C = { "A" } },
  }
end

local function errors(panel)
  local result = influa.backtest {
    data = panel,
    from = 400,
    refit = 0,
    horizon = 1,
    quantiles = false,
    models = {
      { "base", corrected {} },
      { "weather", corrected "weather" },
      { "neighbours", corrected "neighbours" },
      { "both", corrected { "weather", "neighbours" } },
    },
  }
  return result, table.unpack(result:score { "mape" }:column("mape"))
end

describe("correction stages", function()
  local planted = simulate(0.02, 0.3)

  it("recover a planted lag", function()
    local lags = stats.lag_table(planted:series("A", "heat"), planted:series("A"))
    close(3, lags.usual, 0.1)
    assert.is_true(#lags:rows() > 2)
    support.contains(tostring(lags), "increasing")
  end)

  it("each lower the error when their effects are planted, and their parts add up #slow", function()
    local result, alone, weather, neighbours, both = errors(planted)
    assert.is_true(weather < 0.9 * alone and neighbours < 0.98 * alone and both < 0.98 * weather)
    local forecast = result:forecast("both")
    close(forecast.values, forecast.parts.base + forecast.parts.weather + forecast.parts.neighbours, 1e-10)
    close(result:forecast("base").values, forecast.parts.base)
  end)

  it("do no real harm when nothing is planted #slow", function()
    local _, alone, weather, neighbours, both = errors(simulate(0, 0))
    assert.is_true(math.max(weather, neighbours, both) < 1.01 * alone)
  end)

  it("use no weather or neighbour from after the origin, at any horizon", function()
    local function forecast(first_changed, variable, location)
      local data = support.edited(planted:slice(1, 210), function(values)
        local part = values:slice(1, first_changed):select(3, variable):select(2, location)
        part:assign(part * 1.5)
      end)
      local result = influa.backtest {
        data = data,
        models = corrected { "weather", "neighbours" },
        from = 199,
        to = 200,
        horizon = 5,
        quantiles = false,
      }
      return result.forecasts[1].values[2][1]
    end
    local honest = forecast(210, 1, 3)
    for variable, location in ipairs { 2, 1 } do -- the neighbour's flu, then the place's own weather
      assert.equal(honest:bytes(), forecast(201, variable, location):bytes())
      assert.not_equal(honest:bytes(), forecast(200, variable, location):bytes())
    end
  end)
end)

describe("Apriori", function()
  it("finds the rules with enough support and confidence", function()
    local baskets = { { "a", "b", "c" }, { "a", "b", "c" }, { "a", "b" }, { "a" }, { "d", "c" } }
    local found = list.map(
      stats.apriori(baskets, { support = 0.4, confidence = 0.75 }),
      function(rule)
        return ("%s>%s %g %g"):format(table.concat(rule.given), rule.implies, rule.support, rule.confidence)
      end
    )
    assert.same({ "b>a 0.6 1", "a>b 0.6 0.75", "bc>a 0.4 1", "ac>b 0.4 1" }, found)
  end)
end)

describe("symbols", function()
  it(
    "give a level and a direction",
    function()
      assert.same(
        { false, "low stable", "high increasing", "medium decreasing", false },
        stats.symbols(T { 1, 1.5, 9, 5, 0 / 0 }, { medium = 3, high = 6, stable = 1 })
      )
    end
  )
end)

describe("Widrow-Hoff", function()
  it("finds linear weights, whatever the terms' units", function()
    local x = influa.random.with_seed(1, T.normal, { 200, 2 }) * T { 1000, 0.01 }
    close({ 0.002, -300 }, stats.widrow_hoff(x, x:matmul(T { 0.002, -300 }), 0.05, 5):select(2, -1), 1e-6)
  end)
end)

describe("station weather", function()
  it("becomes weekly means, with gaps filled from the past alone", function()
    local function station(weekly)
      local lines, sunday = { "date,tmax" }, influa.weeks.parse("2024-01-07")
      for day = 0, 7 * #weekly - 1 do
        lines[#lines + 1] = influa.weeks.date(sunday + day) .. "," .. (day == 3 and "" or weekly[day // 7 + 1])
      end
      return support.path("station.csv", table.concat(lines, "\n"))
    end
    local weekly = influa.weather.weekly {
      stations = { A = { station { 10, 20, "", 1000 }, station { 0, 0, 1, 0 } } },
      variables = "tmax",
      like = influa.panel { values = { 1, 1, 1, 1, 1 }, start = "2024w01" },
    }
    close({ 0 / 0, 5, 10, 8, 500 }, weekly:series("A"))
    close(17.3, influa.weather.absolute_humidity(T(influa.weather.kelvin(68))), 0.005)
  end)
end)

describe("US geography", function()
  local geography = influa.geography

  it("has 50 states whose borders agree with each other", function()
    assert.equal(50, #list.filter(geography.states(), function(state) return state.kind == "state" end))
    for _, state in ipairs(geography.states()) do
      for _, other in ipairs(state.borders) do
        assert.is_truthy(list.positions(geography.state(other).borders)[state.abbreviation])
      end
    end
    assert.same({ "California", 9 }, { geography.state("06").name, geography.state("ca").hhs_region })
  end)

  it("finds neighbours by border or by distance", function()
    assert.same({ "Region 2" }, geography.bordering({ "Region 1", "Region 2", "hhs3" })["Region 1"])
    assert.same({ "east" }, geography.nearest({ west = { 0, 179 }, east = { 0, -179 }, north = { 10, 179 } }, 1).west)
  end)
end)
