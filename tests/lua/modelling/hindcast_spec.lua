local influa = require "influa"
local support = require "tests.support"

local models, quietly = influa.models, support.quietly

local function message_of(code, model, panel) return select(2, support.warns(code, model.fit, model, panel)).message end

describe("what is left out is reported:", function()
  local picky = influa.define {
    name = "picky",
    options = { least = 0 },
    fit = function(panel, options) return #panel >= options.least or error("too short", 0) end,
    predict = function(_, panel, options) return panel:last_values():unsqueeze(2):expand { 2, #options.horizons } end,
  }
  local panel = support.panel(40, 2)

  it(
    "a fold of the calibration",
    function()
      support.contains(
        message_of("origins_left_out", picky { least = 25 }, panel),
        "10 of the 20 past origins for its intervals were left out"
      )
    end
  )

  it(
    "all of them",
    function()
      support.contains(message_of("not_calibrated", picky { least = 35 }, panel), "its intervals are persistence's")
    end
  )

  it("a fold or a candidate of the tuning", function()
    local tuned = models.tuned { model = picky(), grid = { least = { 1, 22, 99 } }, quantiles = false }
    support.contains(
      message_of("origins_left_out", tuned, panel),
      "5 of the 20 past origins for its tuning were left out"
    )
    support.contains(
      message_of("candidate_failed", tuned, panel),
      "{ least = 99 } could not be tried: picky: too short"
    )
  end)

  it("in a backtest, whichever origin it was at", function()
    local result = quietly(influa.backtest, { data = panel, models = picky { least = 12 }, from = 20, refit = 10 })
    support.contains(result.warnings[1].message, "5 of the 10 past origins")
  end)
end)
