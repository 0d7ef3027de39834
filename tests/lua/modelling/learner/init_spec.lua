local influa = require "influa"
local support = require "tests.support"

local close, models, refuses, tensor = support.close, influa.models, support.refuses, influa.tensor

describe("a window model", function()
  for step, length in pairs { day = 400, month = 60 } do
    local empty = influa.panel { values = tensor.zeros { length + 3 }, start = "2015-01-01", step = step }
    local wave = 5 + (empty:days() * 2 * math.pi / 365.2425):sin()
    local panel = empty:with({ values = wave:reshape { -1, 1, 1 } }):slice(1, length)

    for _, strategy in ipairs { "mop", "msp" } do
      it(("follows the time of year by the %s, with %s"):format(step, strategy), function()
        local options =
          { window = 1, horizon = 3, transform = {}, features = "season", penalty = 1e-10, strategy = strategy }
        local forecast = models.ridge(options):fit(panel):predict(panel)
        close(wave:slice(1, -3), forecast.values:vector(), step == "day" and 1e-5 or 0.02)
      end)
    end

    it("trains a network, saves it and explains it by the " .. step, function()
      local fitted = models.gru({ epochs = 1, hidden = 2, window = 3, quantiles = false }):fit(panel)
      local path = support.path("model.safetensors")
      fitted:save(path)
      close(fitted:predict(panel).values, influa.load(path):predict(panel).values, 0)
      assert.equal(3, #influa.explain(fitted, panel).values)
    end)

    it("says how many it needs when a step is a " .. step, function()
      local model = models.ridge { window = length }
      support.contains(refuses("too_little_data", model.fit, model, panel), "too few " .. step .. "s")
    end)
  end

  it("of lags reads a year of them, however long a step is", function()
    local monthly = influa.panel { values = support.panel(60, 1):target(), start = "2015-01-01", step = "month" }
    assert.equal(12, models.ar({ quantiles = false }):fit(monthly).state.layout.window)
  end)
end)
