local claims = require "influa.score.claims"
local influa = require "influa"
local support = require "tests.support"

local list, tensor = influa.list, influa.tensor
local TEST = { metric = "rmse", over = "location" }

-- Scores of 1 for "base", and those of a function of the seed and the place for "new".
local function scores_of(score)
  local rows = {}
  for seed = 1, 5 do
    for place = 1, 12 do
      table.insert(rows, { model = "new", seed = seed, location = "p" .. place, rmse = score(seed, place) })
      if seed == 1 then table.insert(rows, { model = "base", seed = 1, location = "p" .. place, rmse = 1 }) end
    end
  end
  return influa.rows({ "model", "seed", "location" }, { "rmse" }, rows)
end

local function verdict(score, by)
  return claims.judge({ { "better", model = "new", beats = "base", by = by } }, scores_of(score), TEST)[1].verdict
end

describe("a claim", function()
  local function steady(level)
    return function(seed, place) return level + 0.001 * (seed + place % 3) end
  end

  it(
    "holds or fails where seeds and places agree",
    function() assert.same({ "holds", "fails" }, { verdict(steady(0.9)), verdict(steady(1.1)) }) end
  )

  it(
    "fails when the gain is clearly less than claimed",
    function() assert.same({ "holds", "fails" }, { verdict(steady(0.9), 0.05), verdict(steady(0.9), 0.27) }) end
  )

  it("is within noise when the seeds disagree, however alike the places are", function()
    assert.equal("within noise", verdict(function(seed) return seed == 1 and 0.6 or 1.02 end))
  end)

  it(
    "is left out when one of its models was not run",
    function()
      assert.equal(
        0,
        #claims.judge({ { "", model = "new", beats = { "base", "absent" } } }, scores_of(steady(1)), TEST)
      )
    end
  )
end)

describe("the crossed test", function()
  it("of one row is Student's", function()
    local test = influa.stats.crossed_test(tensor { { 1, 2, 3, 4, 5 } })
    support.close({ 3, 3 - 2.776445 * math.sqrt(0.5), 0.0132356 }, { test.mean, test.low, test.p }, 1e-5)
  end)

  it("rejects no more than one true hypothesis in twenty, with effects of both seeds and places", function()
    local rejected = influa.random.with_seed(1, list.filter, list.range(1, 400), function()
      local differences = tensor.normal { 5, 1 } + tensor.normal { 1, 10 } + 0.3 * tensor.normal { 5, 10 }
      return influa.stats.crossed_test(differences).p < 0.05
    end)
    assert(#rejected >= 8 and #rejected <= 28, #rejected)
  end)
end)
