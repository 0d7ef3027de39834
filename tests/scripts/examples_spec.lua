-- The five example models meet the same contract as the built-in models.
local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"

local quietly = support.quietly

local STATES = support
  .edited(support.panel(70, 3), function(values) values:assign((10 * values):round()) end)
  :with { locations = { "Iowa", "Ohio", "Illinois" } }

for _, name in ipairs { "deepar", "graph", "nbeats", "neural_sir", "tcn" } do
  describe("the example " .. name .. " #slow", function()
    local path = "scripts/examples/" .. name .. ".lua"
    dofile(path)
    local model = influa.models[name] { epochs = 2 }
    local function backtest(data, jobs)
      local run = { data = data, models = model, from = 60, to = 62, refit = 2, jobs = jobs }
      return quietly(influa.backtest, run):forecast(name).quantiles
    end

    it("is short, and needs nothing but the public API", function()
      local source = files.read(path)
      assert.is_true(select(2, source:gsub("\n", "")) <= 70)
      assert.equal(1, select(2, source:gsub("require", "")))
    end)

    it("backtests with quantiles, the same on two workers, and cannot see past its origin", function()
      local quantiles = backtest(STATES, 1)
      assert.equal(3 * 3 * 4 * 23, quantiles:known():sum():item())
      assert.equal(quantiles:bytes(), backtest(STATES, 2):bytes())
      local poisoned = support.edited(STATES, function(values) values:slice(1, 61):assign(1e6) end)
      assert.equal(quantiles[1]:bytes(), backtest(poisoned, 2)[1]:bytes())
    end)

    for step, length in pairs { day = 70, month = 42 } do
      it("forecasts by the " .. step, function()
        local values = STATES.values:slice(1, 1, length)
        local data = influa.panel { values = values, start = "2024-01-01", step = step, locations = STATES.locations }
        local forecast = quietly(function() return model:fit(data):predict(data) end)
        assert.equal(3 * 4 * 23, forecast.quantiles:known():sum():item())
      end)
    end

    it("forecasts the same after saving, and loading in a new process", function()
      local fitted, saved = model:fit(STATES), support.path("model.safetensors")
      fitted:save(saved)
      local script = 'influa = require "influa"; dofile(arg[3]); local data = influa.read(arg[2])\n'
        .. 'io.write(influa.load(arg[1]):predict(data:select { locations = { "Iowa", "Ohio", "Illinois" } }):to_csv())'
      local words = { "run", "-", saved, support.path("data.csv", STATES:to_csv()), path }
      local _, output, problem = support.influa(words, script)
      assert.equal(fitted:predict(STATES):to_csv(), output, problem)
    end)
  end)
end

describe("the example script #slow", function()
  local ADMISSIONS = support.panel(60, 2):with { locations = { "01", "US" } }
  local EXPECTED = {
    first_forecast = "Forecast by auto",
    strategies = "amsp",
    custom_architecture = "Forecast by tcn",
    covariates = "Stuttgart: searches",
    tuning = "window = 3",
    hub_submission = "2016-03-05-our-model.csv: valid",
  }
  for name in pairs(EXPECTED) do
    local file = name .. ".lua"
    it(name .. " runs", function()
      local words = name == "hub_submission" and " our-model -" or ""
      support.contains(
        support.shell(
          support.folder(),
          'influa run "$ROOT/scripts/examples/' .. file .. '"' .. words,
          ADMISSIONS:to_csv()
        ),
        EXPECTED[name]
      )
    end)
  end
end)
