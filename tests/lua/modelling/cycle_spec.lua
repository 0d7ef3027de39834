local cycle = require "influa.modelling.cycle"
local influa = require "influa"
local support = require "tests.support"

local tensor = influa.tensor

local function days_of(pattern, weeks)
  local values = tensor.new(pattern):expand({ weeks, 7 }):vector()
  return influa.panel { values = values, start = "2024-01-01", step = "day" }
end

describe("a seasonal cycle", function()
  it("has a factor for each weekday, which goes on past the data", function()
    local panel = days_of({ 20, 10, 10, 10, 10, 5, 5 }, 4):slice(1, 26)
    support.close({ 0.5, 0.5, 2 }, cycle.factors(panel, 3):select(2, 1):slice(1, -3), 0.01)
  end)

  it("is flat with under two cycles, and for a signed series", function()
    for _, panel in ipairs { days_of({ 20, 10, 10, 10, 10, 5, 5 }, 1), days_of({ 2, -1, 1, -1, 1, 5, 5 }, 4) } do
      support.close(tensor.ones { #panel, 1 }, cycle.factors(panel, 0), 0)
    end
  end)

  it("takes the zeros of days without reports for missing", function()
    local panel = days_of({ 30, 10, 10, 10, 10, 0, 0 }, 4)
    local adjusted = cycle.adjusted(panel:target(), cycle.factors(panel, 0)):select(2, 1)
    support.close({ 10, 10, 10, 10, 10, 0 / 0, 0 / 0 }, adjusted:slice(1, -7), 0.02)
  end)
end)
