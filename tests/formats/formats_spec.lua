-- What each format version stored must keep opening. Never change a fixture; add a folder for a new version.
local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local support = require "tests.support"

local list = influa.list

dofile("tests/formats/own_models.lua")

local function values(path)
  return list.map(influa.read_rows(path), function(row) return tonumber(row.value) end)
end

local function check_forecast(fitted, panel, forecast_path)
  local now = fitted:predict(panel):to_csv()
  support.close(values(forecast_path), values(support.path("now.csv", now)), 1e-5)
end

for _, version in ipairs(list.filter(files.list("tests/formats"), tonumber)) do
  describe("format " .. version, function()
    local folder = "tests/formats/" .. version
    local panel = influa.read(folder .. "/data.csv")

    local function check_model(model_path, forecast_path) check_forecast(influa.load(model_path), panel, forecast_path) end

    it(
      "has a model of models that forecasts as it did",
      function() check_model(folder .. "/model.safetensors", folder .. "/expected.csv") end
    )

    for _, file in ipairs(files.list(folder .. "/models")) do
      local name = file:match("^(.*)%.safetensors$")
      if name then
        it(
          "has a saved " .. name .. " that forecasts as it did",
          function() check_model(folder .. "/models/" .. file, folder .. "/models/" .. name .. ".csv") end
        )
      end
    end

    it("has a run folder that opens whole, with the scores that it had", function()
      local result = influa.load_run(folder .. "/run")
      assert.equal(files.read(folder .. "/run/forecasts.csv"), result:to_csv())
      local stored = list.map(influa.read_rows(folder .. "/run/scores.csv"), function(row) return tonumber(row.mae) end)
      support.close(stored, list.pluck(result:score { "mae", by = "horizon" }, "mae"), 1e-5)
    end)

    if version ~= "1" then
      it("has a model with a covariate that forecasts as it did", function()
        local joined = panel:join(panel, { name = "late", lead = -1 })
        check_forecast(influa.load(folder .. "/with_covariate.safetensors"), joined, folder .. "/with_covariate.csv")
      end)

      it("has a model that holds a versioned panel with its descriptions", function()
        local borrowed = influa.load(folder .. "/models/borrowing.safetensors").model.options.borrow[1]
        assert.same({ "admissions", "Alabama" }, { borrowed:label(), borrowed:place_name("01") })
        assert.same({ 0, 1e6 }, { borrowed:limits() })
        assert.is_true(borrowed:as_of("2025-12-31"):series()[-1] < borrowed:slice(nil, "2025-12-27"):series()[-1])
      end)

      it("has pretrained weights that forecast as they did", function()
        local settings = { horizon = 2, quantiles = { 0.1, 0.5, 0.9 }, calibrate = false }
        settings.weights = folder .. "/weights.safetensors"
        check_forecast(influa.models.pretrained(settings):fit(panel), panel, folder .. "/weights.csv")
      end)

      it("has the run folder of a forecast that opens with its label, bounds and names", function()
        local result = influa.load_run(folder .. "/forecast_run")
        assert.equal(files.read(folder .. "/forecast_run/forecasts.csv"), result:to_csv())
        assert.same({ "visits", "Birch" }, { result.data:label(), result.data:place_name("B") })
        assert.same({ 0, 500 }, { result.data:limits() })
      end)
    end

    if files.kind(folder .. "/strata_run") then
      it("has a run folder of months and age groups that opens with its keys and totals", function()
        local result = influa.load_run(folder .. "/strata_run")
        assert.equal(files.read(folder .. "/strata_run/forecasts.csv"), result:to_csv())
        assert.same({ "month", { "location", "age" } }, { result.data.time.unit, result.data.keys })
        assert.equal("all", result.data.series_info[1].parents.age)
      end)
    end

    it("has run folders whose columns and fields are all still written", function()
      local now = support.path("run")
      influa.write(influa.backtest { data = panel, models = "persistence", from = 38, horizon = 1, seeds = 2 }, now)
      for _, file in ipairs { "/forecasts.csv", "/scores.csv" } do
        assert.is_true(#influa.read_rows(now .. file, select(2, influa.read_rows(folder .. "/run" .. file))) > 0)
      end
      local record = json.decode(files.read(now .. "/run.json"))
      for key in pairs(json.decode(files.read(folder .. "/run/run.json"))) do
        assert.is_not_nil(record[key], key)
      end
    end)
  end)
end
