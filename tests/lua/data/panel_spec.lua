local Windows = require "influa.modelling.windows"
local influa = require "influa"
local support = require "tests.support"

local T, close, fails, transforms = influa.tensor, support.close, support.fails, influa.transforms

describe("a panel", function()
  local panel = influa.panel {
    values = { { 1, 10 }, { 2, 20 }, { 3, 30 } },
    start = "2024w01",
    locations = { "a", "b" },
  }

  it("is sliced by weeks and dates, and split", function()
    close({ 20, 30 }, panel:slice("2024w02"):series("b"))
    assert.equal("2024-01-13", panel:slice("2024-01-07", "2024-01-19"):date(1))
    assert.equal(1, #panel:slice("2024-01-07", "2024-01-19"))
    local train, test = panel:split(2 / 3)
    assert.same({ 2, "2024-01-20" }, { #train, test:date(1) })
  end)

  it("is joined to covariates by place and week, as they were known at each origin", function()
    local other = influa.panel {
      values = { { 5, 0 }, { 6, 0 }, { 7, 0 } },
      start = "2024-01-07",
      locations = { "b", "z" },
      variables = "rain",
    }
    local joined, warnings = support.quietly(panel.join, panel, other)
    close({ 0 / 0, 5, 6 }, joined:series("b", "rain"))
    close({ 0 / 0, 0 / 0, 0 / 0 }, joined:series("a", "rain"))
    support.contains(warnings, "rain has no values for a")
    local everywhere = influa.panel { values = { 5, 6, 7, 8 }, start = "2024w01" }
    close({ 7, 8, 0 / 0 }, panel:join(everywhere, { lead = 2, name = "searches" }):series("a", "searches"))
    close({ 0 / 0, 5, 6 }, panel:join(everywhere, { lead = -1, name = "late" }):series("b", "late"))
    fails("give the new one a name", panel.join, panel, everywhere)
  end)

  it("cannot be changed, and says what it lacks", function()
    fails("read-only", T.assign, panel:slice(1, 2).values, 0)
    fails("unknown location 'c'", panel.series, panel, "c")
    fails("the data run from 2024-01-06 to 2024-01-20", panel.slice, panel, "2025w01")
    fails("named twice", influa.panel, { values = { { 1, 2 } }, start = "2024w01", locations = { "a", "a" } })
  end)
end)

describe("transforms", function()
  it("are undone by their inverses", function()
    local chains = {
      "log",
      "root",
      "minmax",
      { "log", "standardize" },
      { { "root", degree = 4 }, { "minmax", pooled = true } },
      { { "log", offset = 1 } },
    }
    for seed = 1, 10 do
      local panel = support.edited(support.panel(30, 3, seed), function(values)
        values:set(seed, 1, 1, 0)
        values:set(seed, 2, 1, 0 / 0)
      end)
      for _, chain in ipairs(chains) do
        local fitted = transforms.fit(panel:slice(1, 20), chain)
        close(panel:target(), transforms.invert(fitted, transforms.apply(fitted, panel):target()), 1e-10)
      end
    end
  end)

  it("learn from the training weeks alone, and match places by name", function()
    local panel = influa.panel {
      values = { { 0, 5 }, { 2, 5 }, { 100, 6 } },
      start = "2024w01",
      locations = { "a", "b" },
    }
    local fitted = transforms.fit(panel:slice(1, 2), "standardize")
    close(
      { { 0, -1 }, { 0, 1 }, { 1, 99 } },
      transforms.apply(fitted, panel:select { locations = { "b", "a" } }):target()
    )
    close({ 0 / 0, 0 }, transforms.apply(fitted, panel:with { locations = { "new", "b" } }):target()[1])
  end)

  it(
    "refuse the log of a negative number",
    function()
      fails("cannot take the value -1", transforms.fit, influa.panel { values = { 1, -1 }, start = "2024w01" }, "log")
    end
  )
end)

describe("windows", function()
  local saturday = influa.weeks.parse("2020w51")
  local function cut(values, window, features)
    local layout = {
      window = window,
      series = 1,
      calendar = "mmwr",
      features = influa.features.rule().convert(features or {}),
    }
    return Windows.training(T(values):reshape { #values, 1, -1 }, saturday, layout, 2)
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
      windows:advance(T { { { 20 } } }):inputs()
    )
  end)

  it("keep places apart and in order, across the blocks in which features are computed", function()
    local layout = { window = 2, series = 1, calendar = "mmwr", features = influa.features.rule().convert { "season" } }
    local values = T.range(1, 1500):reshape { 500, 3, 1 }
    local windows = Windows.training(values, saturday, layout, 1)
    local inputs, first = windows:inputs("float32"), T.range(1, 1494)
    close(T.stack({ first, first + 3 }, 2), inputs:select(3, 1))
    close(first + 6, windows:future(1, 1):vector())
    close((windows.days * 2 * math.pi / 365.2425):sin(), inputs:select(3, 2):select(2, 2), 1e-6)
  end)

  it("take any rows, in a run or not", function()
    for _, rows in ipairs { { 2, 3, 4 }, { 1, 1, 3 }, { 1, 3, 2, 4 }, { 5 } } do
      close(rows, Windows.rows_of(T.range(1, 5), T(rows)))
    end
  end)

  it("reach back for a delay embedding or a trailing mean", function()
    local levels = { { "mean", weeks = 3 }, { "median", weeks = 3 } }
    close({ { { 3, 2, 2 }, { 7, 4, 3 } } }, cut({ 1, 2, 3, 7, 5 }, 2, levels):inputs())
    close({ { { 3, 2, 1 }, { 4, 3, 2 } } }, cut({ 1, 2, 3, 4, 5 }, 2, { { "delay", dimension = 3 } }):inputs())
  end)
end)
