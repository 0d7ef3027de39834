local influa = require "influa"

local function panel_of(values, more)
  return influa.panel(influa.list.merge({ values = values, start = "2024w01" }, more))
end

describe("a variable", function()
  it("has the same kind, bounds and forecast whatever its label", function()
    local rising = panel_of(influa.tensor.range(1, 30) * 3.3)
    local function forecast(panel) return influa.models.ridge({ window = 3 }):fit(panel):predict(panel):to_csv() end
    for _, label in ipairs { "percent of a sample", "excess share", "%" } do
      local labelled = rising:with { label = label }
      assert.same({ 0, math.huge }, { labelled:limits() })
      assert.equal(forecast(rising), forecast(labelled))
    end
  end)

  it("takes a stated kind and bounds over the inferred ones, and keeps them through a slice", function()
    local stated = panel_of({ 1, 2, 3 }, { kind = "percent" }):slice(2)
    assert.same({ "percent", false, 0, 100 }, { stated:variable().kind, stated:variable().is_integer, stated:limits() })
    assert.same({ 1, 9 }, { stated:with({ bounds = { 1, 9 } }):limits() })
    assert.equal("real", panel_of({ 1, 2 }, { bounds = { -5, 5 } }):variable().kind)
  end)

  it("is not told its kind at an origin by later values", function()
    local panel = panel_of { 1, 2, 3, -7.5 }
    assert.same({ "real", "count" }, { panel:variable().kind, panel:at_origin(3):variable().kind })
  end)

  it("keeps what was stated of it while it is a covariate", function()
    local other = panel_of({ 4, 5 }, { variables = "positive", kind = "percent" })
    local joined = panel_of({ 1, 2 }):join(other)
    assert.same({ 0, 100 }, { joined:select({ variables = "positive" }):limits() })
  end)
end)
