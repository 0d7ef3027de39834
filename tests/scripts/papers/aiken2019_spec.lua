local files = require "influa.base.files"
local influa = require "influa"
local papers = require "tests.scripts.papers.support"
local support = require "tests.support"

local list = influa.list

describe("the flags of aiken2019", function()
  it("warn of ways of training when nothing is trained", function()
    local flags = { "--quick", "--exact", "--as-written", "--protocol", "published" }
    local warnings = papers.warnings_of("aiken2019", table.unpack(list.concat(flags, papers.BASELINE)))
    support.contains(warnings, "option 'as-written' has no effect: no GRU is among the models")
    support.contains(warnings, "option 'exact' has no effect: the baselines learn nothing")
    support.contains(warnings, "option 'protocol' has no effect: the baselines learn nothing")
  end)

  it("warn that the protocols agree at horizon 1 #slow", function()
    local warnings =
      papers.warnings_of("aiken2019", "--quick", "--protocol", "published", "--models", "ar", "--horizons", "1")
    assert.equal(
      "influa: aiken2019: option 'protocol' has no effect: the two protocols are the same at horizon 1\n",
      warnings
    )
  end)
end)

describe("aiken2019 #slow", function()
  it("labels simulated searches, and the protocol that looks ahead", function()
    local words = { "--sample", "--quick", "--horizons", "4", "--models", "persistence,ar,lr-gt,gru-gt" }
    local real_time, out = papers.reproduce("aiken2019", table.unpack(words))
    local published = papers.reproduce("aiken2019", "--protocol", "published", table.unpack(words))
    support.contains(real_time, "search volumes are simulated")
    support.contains(files.read(out .. "/report.html"), "gru-gt saliency")
    support.contains(published, "not real-time errors")
    assert.same(papers.numbers_of(real_time, "persistence"), papers.numbers_of(published, "persistence"))
    assert.not_same(papers.numbers_of(real_time, "ar"), papers.numbers_of(published, "ar"))
  end)

  support.with_data(it, pending, "scores persistence as the reference does", function()
    for level, expected in pairs { state = { 0.541, 1.477 }, city = { 0.411, 1.263 } } do
      local output = papers.reproduce("aiken2019", "--level", level, "--models", "persistence", "--horizons", "1,8")
      assert.same(expected, papers.numbers_of(output, "persistence"))
    end
  end)
end)
