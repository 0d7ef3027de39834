local influa = require "influa"

local function kind_of(name, values)
  return influa.panel({ values = values or { 1.5, 20, 30 }, start = "2024w01", variables = name }):variable().kind
end

describe("a variable's kind", function()
  it("is inferred from whole words of its name", function()
    for name, kind in pairs {
      ["% WEIGHTED ILI"] = "percent",
      ["percent_positive"] = "percent",
      ["testPositivity"] = "percent",
      ["visits (10% sample)"] = "rate",
      ["90th percentile"] = "rate",
      ["mean temp"] = "real",
      ["suicide attempts"] = "rate",
      ["C. diff infections"] = "rate",
      ["needle exchange"] = "rate",
    } do
      assert.equal(kind, kind_of(name), name)
    end
  end)

  it("is inferred from its values", function()
    assert.equal("count", kind_of("x", { 1, 0 / 0, 3 }))
    assert.equal("real", kind_of("x", { 1, -2, 3 }))
    assert.equal("count", kind_of("x", { 1, -2, 3, 4, 5, 6, 7, 8, 9, 10 }))
    assert.equal("share", kind_of("share of visits", { 0.1, 0.2 }))
    assert.equal("rate", kind_of("percent", { 0.5, 120 }))
  end)
end)
