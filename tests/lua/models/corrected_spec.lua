local influa = require "influa"
local joint_paths = require "tests.support.joint_paths"
local support = require "tests.support"

local T, close, models, stats = influa.tensor, support.close, influa.models, influa.stats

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

local function mapes(panel)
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
    local result, alone, weather, neighbours, both = mapes(planted)
    assert.is_true(weather < 0.9 * alone and neighbours < 0.98 * alone and both < 0.98 * weather)
    local forecast = result:forecast("both")
    close(forecast.values, forecast.parts.base + forecast.parts.weather + forecast.parts.neighbours, 1e-10)
    close(result:forecast("base").values, forecast.parts.base)
  end)

  it("do no real harm when nothing is planted #slow", function()
    local _, alone, weather, neighbours, both = mapes(simulate(0, 0))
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

describe("a corrected model", function()
  it("keeps the joint paths of its base", function()
    local once = models.corrected { model = joint_paths.model(), stages = "neighbours" }
    joint_paths.check(once)
    joint_paths.check(once:with { model = once })
  end)
end)
