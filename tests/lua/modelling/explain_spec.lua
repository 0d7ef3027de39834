local influa = require "influa"
local support = require "tests.support"

local models, refuses, tensor = influa.models, support.refuses, influa.tensor

-- Place A follows C three weeks later. B and D are noise.
local noise = influa.random.with_seed(2, tensor.normal, { 403, 4 })
local values = noise:slice(1, 4):clone()
values:select(2, 1):assign(noise:slice(1, 1, -4):select(2, 3) + 0.1 * values:select(2, 1))
local panel = influa.panel { values = values, start = "2010w01", locations = { "A", "B", "C", "D" } }
local shared = {
  window = 6,
  places = "joint",
  transform = "standardize",
  target = "level",
  features = {},
  horizon = 2,
  quantiles = false,
}

local function strongest(rows)
  local best, size = nil, 0
  for _, row in ipairs(rows) do
    for _, lag in ipairs(rows.values) do
      if math.abs(row[lag] or 0) > size then
        best, size = row.series .. " " .. lag, math.abs(row[lag])
      end
    end
  end
  return best
end

describe("explanations", function()
  for name, more in pairs {
    network_ar = {},
    ridge = { strategy = "mop" },
    forest = { depth = 4, predictors = 10 },
    gru = { hidden = 8, rate = 0.02, epochs = 60 },
  } do
    it("of " .. name .. " point to the neighbour and lag that drive a place", function()
      local fitted = models[name](influa.list.merge(shared, more)):fit(panel)
      local rows = influa.explain(fitted, panel, { location = "A" })
      assert.same({ 4, 6 }, { #rows, #rows.values })
      assert.equal("C 3", strongest(rows))
      assert.equal("C 2", strongest(influa.explain(fitted, panel, { location = "A", horizon = 2 })))
    end)
  end

  it("name a covariate that is known for the target week", function()
    local searches = panel:with {
      values = tensor.concat({ panel.values:take(2, { 2, 1, 4, 3 }), panel.values }, 3),
      variables = { "cats", "flu" },
    }
    local joined = panel:join(searches, { lead = 1 }):slice(1, #panel - 1)
    -- All eight covariates are some place's next value, so only with seven is one of B's two sure to be kept.
    for name, more in pairs { ar = { places = "separate" }, gru = { best_covariates = 7, rate = 0.02, epochs = 30 } } do
      local fitted = models[name](influa.list.merge(shared, more, { horizon = 1 })):fit(joined)
      assert.equal(
        "B: flu 1",
        (strongest(influa.explain(fitted, joined, { location = "B" })):gsub("A: cats", "B: flu"))
      )
    end
  end)

  it("are refused by a model that has none", function()
    local fitted = models.persistence():fit(panel)
    refuses("no_explanation", influa.explain, fitted, panel)
  end)
end)
