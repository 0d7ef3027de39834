local influa = require "influa"
local support = require "tests.support"

local T, list, models, quietly = influa.tensor, influa.list, influa.models, support.quietly

describe("the warnings of skipped places in a backtest", function()
  it("are merged for one place, but not across places", function()
    local panel = support.edited(support.panel(60, 3), function(values)
      values:slice(1, 51, 53):select(2, 1):assign(T.NAN)
      values:slice(1, 55, 56):select(2, 2):assign(T.NAN)
    end)
    local run = { data = panel:with { locations = { "01", "06", "48" } }, from = 50, refit = 0, quantiles = false }
    local result = quietly(influa.backtest, list.merge(run, { models = models.ridge { window = 3 } }))
    assert.equal(2, #result.warnings)
    support.contains(result.warnings[1].message, "for 01 (last value " .. panel:date(50) .. ") (and 2 more")
    support.contains(result.warnings[2].message, "for 06 (last value " .. panel:date(54) .. ") (and 1 more")
  end)
end)
