local files = require "influa.base.files"
local papers = require "tests.scripts.papers.support"
local support = require "tests.support"

describe("zhang2018 #slow", function()
  it("runs on the sample, with no comparison to the paper", function()
    local models = "msp-3,amsp-3,msop-10,mop-4"
    local output, out = papers.reproduce("zhang2018", "--sample", "--quick", "--models", models, "--horizons", "2,3")
    assert.equal(3, #papers.numbers_of(output, "amsp-3"))
    assert.is_nil(output:find("12.93", 1, true))
    support.contains(files.read(out .. "/report.html"), "MSOP at each depth")
  end)

  support.with_data(it, pending, "scores the baselines as the reference does, and msop-tuned far lower", function()
    local output = papers.reproduce("zhang2018", "--models", "persistence,seasonal_naive,msop-tuned", "--seeds", "1")
    support.close(
      { 45.7, 18.0 },
      { papers.numbers_of(output, "persistence")[13], papers.numbers_of(output, "seasonal_naive")[13] },
      0.003
    )
    assert.is_true(papers.numbers_of(output, "msop-tuned")[13] < 14.5)
  end)
end)
