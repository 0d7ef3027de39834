local influa = require "influa"
local support = require "tests.support"

local list, refuses, tensor = influa.list, support.refuses, influa.tensor

describe("a simulated panel", function()
  it("is settled by its seed, and reads back from its own file", function()
    local panel = influa.simulate { weeks = 60, places = 3, seed = 4, start = "2020w01", releases = 0 }
    assert.same({ 60, 3, "2020-01-04" }, { #panel, #panel.locations, panel:date(1) })
    assert.equal(
      panel:to_csv(),
      influa.simulate({ weeks = 60, places = 3, seed = 4, start = "2020w01", releases = 0 }):to_csv()
    )
    assert.not_equal(panel:to_csv(), influa.simulate({ weeks = 60, places = 3, seed = 5 }):to_csv())
    assert.equal(panel:to_csv(), support.quietly(influa.read_bytes, panel:to_csv()):to_csv())
  end)

  it("has releases whose newest weeks mostly fall short, and settle in three weeks", function()
    local first, final = 0, 0
    for seed = 1, 12 do
      local panel = influa.simulate { weeks = 40, places = 4, seed = seed, releases = 12 }
      local early = panel:at_origin(30)
      assert.equal(12, #panel.releases.list)
      support.close(panel:target():slice(1, 1, 25), early:target():slice(1, 1, 25), 0)
      local ratios = (early:target()[30] / panel:target()[30]):log()
      first = first + ratios:lt(0):sum():item()
      final = final + ratios:gt(0):sum():item()
    end
    assert.is_true(first > 2 * final and first > 8)
  end)

  it("may report an epidemic of one's own", function()
    local epidemic = (-((tensor.range(1, 60) - 30) / 5):square()):exp()
    local worlds = influa.simulate.worlds { incidence = epidemic:reshape({ -1, 1, 1 }):expand { 60, 2, 50 }, seed = 1 }
    local shares = worlds.values / worlds.values:known_mean(1)
    assert.near(30, shares:known_mean(3):known_mean(2):argmax():item(), 1)
    assert.equal(60, #influa.simulate { incidence = epidemic })
    refuses("bad_option", influa.simulate, { incidence = { 1, -1 } })
  end)
end)

describe("simulated worlds", function()
  for _, kind in ipairs { "seasonal", "endemic", "sirs" } do
    it("of kind " .. kind .. " are finite, never negative, and alike from place to place", function()
      local worlds = influa.simulate.worlds { kind = kind, weeks = 156, places = 2, worlds = 40, seed = 1 }
      for _, values in ipairs(list.concat({ worlds.values, worlds.incidence }, worlds.reports)) do
        assert.same({ 156, 2, 40 }, values:shape())
        assert.is_false((values:lt(0) + values:eq(math.huge)):any())
      end
      assert.is_true(worlds.values:known():mean():item() > 0.8)
      local logs = worlds.incidence:log()
      local scores = (logs - logs:mean(1)) / logs:std(1)
      assert.is_true((scores:select(2, 1) * scores:select(2, 2)):mean():item() > 0.5)
    end)
  end

  it("mostly have their seasons in the northern winter", function()
    local worlds = influa.simulate.worlds { kind = "seasonal", weeks = 52, worlds = 200, start = "2020w01", seed = 1 }
    local peaks = worlds.incidence:sum(2):argmax(1)
    assert.near(0.8, (peaks:lt(18) + peaks:gt(42)):mean():item(), 0.12)
  end)
end)
