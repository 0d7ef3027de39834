local influa = require "influa"

local list, stats = influa.list, influa.stats

describe("Apriori", function()
  it("finds the rules with enough support and confidence", function()
    local baskets = { { "a", "b", "c" }, { "a", "b", "c" }, { "a", "b" }, { "a" }, { "d", "c" } }
    local found = list.map(
      stats.apriori(baskets, { support = 0.4, confidence = 0.75 }),
      function(rule)
        return ("%s>%s %g %g"):format(table.concat(rule.given), rule.implies, rule.support, rule.confidence)
      end
    )
    assert.same({ "b>a 0.6 1", "a>b 0.6 0.75", "bc>a 0.4 1", "ac>b 0.4 1" }, found)
  end)
end)
