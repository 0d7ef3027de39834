local influa = require "influa"
local papers = require "tests.scripts.papers.support"
local support = require "tests.support"

local list = influa.list

describe("wu2020 #slow", function()
  it("runs on the sample", function()
    local output =
      papers.reproduce("wu2020", "--sample", "--quick", "--models", "persistence,arima,seq2seq,transformer-tde-4")
    assert.is_true(papers.numbers_of(output, "seq2seq")[1] > 0.5)
    assert.is_nil(output:find("\nARGONet +%-"))
  end)

  support.with_data(it, pending, "scores persistence and ARIMA as the reference does", function()
    local output = papers.reproduce("wu2020", "--models", "persistence,arima")
    support.close({ 0.923, 0.572 }, list.copy(papers.numbers_of(output, "persistence"), 2), 0.001)
    -- In most states our search finds a higher peak of the likelihood than the reference's.
    support.close({ 0.915, 0.624 }, list.copy(papers.numbers_of(output, "arima"), 2), 0.02)
  end)
end)
