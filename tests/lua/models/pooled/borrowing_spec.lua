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

  it("must be weekly", function()
    local daily = influa.panel { values = T.range(1, 400), start = "2015-01-01", step = "day" }
    local model = models.quantile_linear { borrow = daily }
    support.refuses("needs_weekly_data", model.fit, model, support.panel(60, 1))
  end)
end)
