local papers = require "tests.scripts.papers.support"
local support = require "tests.support"

describe("venna2019 #slow", function()
  it("runs on the sample, with weather that it calls simulated", function()
    local models = "persistence,eakf,lstm,lstm-spatial,proposed"
    local output = papers.reproduce("venna2019", "--sample", "--quick", "--models", models, "--horizons", "1,2")
    support.contains(output, "weather is simulated")
    support.contains(output, "proposed beats lstm")
  end)

  support.with_data(it, pending, "scores persistence as the reference does", function()
    local output = papers.reproduce("venna2019", "--models", "persistence", "--level", "region")
    support.close({ 15.9, 22.6, 30.1, 37.5, 44.9, 30.2 }, papers.numbers_of(output, "persistence"), 0.004)
  end)
end)
