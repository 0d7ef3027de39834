local papers = require "tests.scripts.papers.support"
local support = require "tests.support"

describe("a paper's flags", function()
  for _, paper in ipairs { "zhang2018", "wu2020", "venna2019" } do
    it(
      "warn in " .. paper .. " when --quick shortens none of the models",
      function()
        support.contains(
          papers.warnings_of(paper, "--quick", table.unpack(papers.BASELINE)),
          paper .. ": option 'quick' has no effect"
        )
      end
    )
  end

  for _, paper in ipairs { "aiken2019", "venna2019" } do
    it("warn in " .. paper .. " that the sample has no cities", function()
      local warnings = papers.warnings_of(paper, "--quick", "--level", "city", table.unpack(papers.BASELINE))
      support.contains(warnings, "option 'level' has no effect: the sample has its own places")
    end)
  end

  for _, paper in ipairs { "zhang2018", "aiken2019", "venna2019" } do
    it("cannot ask " .. paper .. " for a horizon that reaches back before the data", function()
      local status, _, problems = support.influa {
        "reproduce",
        paper,
        "--sample",
        "--models",
        "persistence",
        "--horizons",
        "400",
      }
      assert.equal(1, status)
      support.contains(problems, "no origins lie")
    end)
  end
end)
