local influa = require "influa"
local support = require "tests.support"

local T, models = influa.tensor, influa.models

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

  it("is regrouped if its steps are shorter, and refused if they are longer", function()
    local function fit(source)
      return models.quantile_linear({ borrow = source, examples = 256, calibrate = false }):fit(support.panel(60, 1))
    end
    local daily = influa.panel { values = T.range(1, 400), start = "2005-01-02", step = "day" }
    assert.equal(fit(daily).state.shift:bytes(), fit(support.quietly(daily.regroup, daily, "week")).state.shift:bytes())
    support.refuses(
      "step_mismatch",
      fit,
      influa.panel { values = T.range(1, 40), start = "2005-01-01", step = "month" }
    )
  end)
end)
