-- What each format version stored must keep opening. Never change a fixture; add a folder for a new version.
local files = require "influa.base.files"
local influa = require "influa"
local json = require "influa.base.json"
local support = require "tests.support"

local list = influa.list

for _, version in ipairs(list.filter(files.list("tests/formats"), tonumber)) do
  describe("format " .. version, function()
    local folder = "tests/formats/" .. version
    local panel = influa.read(folder .. "/data.csv")

    it("has models that forecast as they did", function()
      local function values(path)
        return list.map(influa.read_rows(path), function(row) return tonumber(row.value) end)
      end
      local now = influa.load(folder .. "/model.safetensors"):predict(panel):to_csv()
      support.close(values(folder .. "/expected.csv"), values(support.path("now.csv", now)), 1e-5)
    end)

    it("has run folders whose columns and fields are all still written", function()
      local now = support.path("run")
      influa.write(influa.backtest { data = panel, models = "persistence", from = 38, horizon = 1 }, now)
      for _, file in ipairs { "/forecasts.csv", "/scores.csv" } do
        assert.is_true(#influa.read_rows(now .. file, select(2, influa.read_rows(folder .. "/run" .. file))) > 0)
      end
      local record = json.decode(files.read(now .. "/run.json"))
      for key in pairs(json.decode(files.read(folder .. "/run/run.json"))) do assert.is_not_nil(record[key], key) end
    end)
  end)
end
