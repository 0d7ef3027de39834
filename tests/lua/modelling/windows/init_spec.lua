local Calendar = require "influa.time.calendar"
local Windows = require "influa.modelling.windows"
local influa = require "influa"
local support = require "tests.support"

local close, tensor = support.close, influa.tensor

describe("windows", function()
  local saturday = influa.weeks.parse("2020w51")
  local function cut(values, window, features)
    local layout = {
      window = window,
      series = 1,
      calendar = "mmwr",
      time = Calendar.WEEKLY,
      features = influa.features.rule().convert(features or {}),
    }
    return Windows.training(tensor(values):reshape { #values, 1, -1 }, saturday, layout, 2)
  end

  it("never bridge a gap, and count what they leave out", function()
    local windows, left_out = cut({ 1, 2, 3, 0 / 0, 5, 6, 7 }, 2)
    close({ { 1, 2 }, { 2, 3 }, { 5, 6 } }, windows:inputs():flatten())
    close({ { 3, 0 / 0 }, { 0 / 0, 5 }, { 7, 0 / 0 } }, windows:future(1, 2):flatten())
    close({ 7, 14, 35 }, windows.days - saturday)
    assert.equal(2, left_out)
  end)

  it("leave out those where a covariate is missing", function()
    local windows, left_out = cut({ { 1, 0 / 0 }, { 2, 0 / 0 }, { 3, 1 }, { 4, 1 }, { 5, 1 } }, 2)
    assert.same({ 1, 2 }, { #windows.days, left_out })
  end)

  it("recompute features as predictions are fed back", function()
    local windows = cut({ 1, 4, 9, 16 }, 3, { "difference", { "difference", order = 2 }, "week" })
    close({ { { 1, 0, 0, 51 / 53 }, { 4, 3, 0, 52 / 53 }, { 9, 5, 2, 1 } } }, windows:inputs())
    close(
      { { { 4, 0, 0, 52 / 53 }, { 9, 5, 0, 1 }, { 20, 11, 6, 1 / 53 } } },
      windows:advance(tensor { { { 20 } } }):inputs()
    )
  end)

  it("keep places apart and in order, across the blocks in which features are computed", function()
    local layout = {
      window = 2,
      series = 1,
      calendar = "mmwr",
      time = Calendar.WEEKLY,
      features = influa.features.rule().convert { "season" },
    }
    local values = tensor.range(1, 1500):reshape { 500, 3, 1 }
    local windows = Windows.training(values, saturday, layout, 1)
    local inputs, first = windows:inputs("float32"), tensor.range(1, 1494)
    close(tensor.stack({ first, first + 3 }, 2), inputs:select(3, 1))
    close(first + 6, windows:future(1, 1):vector())
    close((windows.days * 2 * math.pi / 365.2425):sin(), inputs:select(3, 2):select(2, 2), 1e-6)
  end)

  it("take any rows, in a run or not", function()
    for _, rows in ipairs { { 2, 3, 4 }, { 1, 1, 3 }, { 1, 3, 2, 4 }, { 5 } } do
      close(rows, Windows.rows_of(tensor.range(1, 5), tensor(rows)))
    end
  end)

  it("reach back for a delay embedding or a trailing mean", function()
    local levels = { { "mean", weeks = 3 }, { "median", weeks = 3 } }
    close({ { { 3, 2, 2 }, { 7, 4, 3 } } }, cut({ 1, 2, 3, 7, 5 }, 2, levels):inputs())
    close({ { { 3, 2, 1 }, { 4, 3, 2 } } }, cut({ 1, 2, 3, 4, 5 }, 2, { { "delay", dimension = 3 } }):inputs())
  end)
end)
