local influa = require "influa"
local support = require "tests.support"

local close, stats = support.close, influa.stats

describe("compartment models", function()
  it("reach the final size that theory gives", function()
    for _, simulate in ipairs { stats.sir, stats.seir } do
      local run = simulate { r0 = 2, infectious = 1e-7, weeks = 80 }
      local size = run.incidence:sum():item()
      close(size, 1 - math.exp(-2 * size), 1e-4)
      close(size, run.recovered[-1], 1e-5)
    end
  end)

  it(
    "settle where S = 1 / R0 when immunity wanes",
    function() close(0.4, stats.sirs { r0 = 2.5, immune_days = 60, weeks = 150 }.susceptible[-1], 1e-4) end
  )
end)
