local files = require "influa.base.files"
local support = require "tests.support"

describe("a study with --out", function()
  it("writes its folder though nobody reads its output #slow", function()
    local script = support.path(
      "study.lua",
      [[
      local influa = require "influa"
      local study = influa.study("mine", "Title")
      study:show(("A long paragraph. "):rep(10000))
      local result = influa.backtest { data = influa.read("sample"):tail(30), models = "persistence", horizon = 1 }
      return study:finish(result, { conclusion = "The end." })
    ]]
    )
    local folder = script:match("^(.*)/")
    support.shell(folder, "influa run study.lua --out run 2>&1 | true")
    support.contains(files.read(folder .. "/run/report.html"), "The end.")
  end)
end)

describe("a study", function()
  it("shows what follows a nil, and warns of a title that it will not use", function()
    local status, output, warnings = support.influa(
      { "run", "-" },
      [[
      local study = require("influa").study("mine", "Title")
      study:show("  one\n  two ", nil, "# three")
      return study:finish({ failures = {} }, { conclusion = "The end.", title = "Another" })
    ]]
    )
    assert.same({ 0, "Title\n\none two\n\nthree\n\nThe end.\n" }, { status, output })
    assert.equal("influa: finish: option 'title' has no effect: the report has the study's title\n", warnings)
  end)
end)
