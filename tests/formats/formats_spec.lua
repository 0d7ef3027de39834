-- What each format version stored must keep opening. Never change a fixture; add a folder for a new version.
local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local support = require "tests.support"

local list = influa.list

local function values(path)
  return list.map(influa.read_rows(path), function(row) return tonumber(row.value) end)
end

for _, version in ipairs(list.filter(files.list("tests/formats"), tonumber)) do
  describe("format " .. version, function()
    local folder = "tests/formats/" .. version
    local panel = influa.read(folder .. "/data.csv")

    local function check_model(model_path, forecast_path)
      local now = influa.load(model_path):predict(panel):to_csv()
      support.close(values(forecast_path), values(support.path("now.csv", now)), 1e-5)
    end

    it("has a model of models that forecasts as it did", function()
      check_model(folder .. "/model.safetensors", folder .. "/expected.csv")
    end)

    for _, file in ipairs(files.list(folder .. "/models")) do
      local name = file:match("^(.*)%.safetensors$")
      if name then
        it("has a saved " .. name .. " that forecasts as it did", function()
          check_model(folder .. "/models/" .. file, folder .. "/models/" .. name .. ".csv")
        end)
      end
    end

    it("has a run folder that opens whole, with the scores that it had", function()
      local result = influa.load_run(folder .. "/run")
      assert.equal(files.read(folder .. "/run/forecasts.csv"), result:to_csv())
      local stored = list.map(influa.read_rows(folder .. "/run/scores.csv"), function(row) return tonumber(row.mae) end)
      support.close(stored, list.pluck(result:score { "mae", by = "horizon" }, "mae"), 1e-5)
    end)

    it("has run folders whose columns and fields are all still written", function()
      local now = support.path("run")
      influa.write(influa.backtest { data = panel, models = "persistence", from = 38, horizon = 1, seeds = 2 }, now)
      for _, file in ipairs { "/forecasts.csv", "/scores.csv" } do
        assert.is_true(#influa.read_rows(now .. file, select(2, influa.read_rows(folder .. "/run" .. file))) > 0)
      end
      local record = json.decode(files.read(now .. "/run.json"))
      for key in pairs(json.decode(files.read(folder .. "/run/run.json"))) do assert.is_not_nil(record[key], key) end
    end)
  end)
end
