local files = require "influa.base.files"
local list = require "influa.base.list"
local support = require "tests.support"

local WEEKLY = support.path("weekly data.csv", support.panel(80, 2):to_csv())

describe("influa backtest", function()
  it("backtests to the same bytes on one worker and two", function()
    local written = {}
    for workers = 1, 2 do
      local out = support.path("out")
      local status = support.influa {
        "backtest",
        WEEKLY,
        "--models",
        "ridge,mlp",
        "--from",
        "2016w20",
        "--refit",
        "4",
        "--jobs",
        tostring(workers),
        "--out",
        out,
      }
      assert.equal(0, status)
      written[workers] = files.read(out .. "/forecasts.csv")
    end
    assert.equal(written[1], written[2])
    support.contains(written[1], "\nmlp,A,2016-05-21,1,")
  end)

  it("keeps what it can when a model fails at some origins, and exits 1", function()
    local out = support.path("out")
    local status, output, problems =
      support.influa { "backtest", WEEKLY, "--models", "ridge", "--from", "2015w08", "--out", out }
    assert.equal(1, status)
    support.contains(output, "2 failures")
    support.contains(problems, "ridge failed at 2 origins")
    support.contains(files.read(out .. "/scores.csv"), "\nridge,4,")
  end)
end)

describe("influa backtest with strata", function()
  local keys = { age = { "young", "old", "young", "old" } }
  local data = support.panel(30, 4):with { locations = { "a", "a", "b", "b" }, keys = keys }
  local path = support.path("ages.csv", data:to_csv())
  local words = { "backtest", path, "--by", "age", "--models", "persistence", "--horizon", "1", "--jobs", "1" }

  it("prints the scores by each stratum", function()
    local _, output = support.influa(words)
    support.contains(output, "4 series by location, age")
    assert.truthy(output:find("WIS by age:\nage +persistence\nold +[%d.]+\nyoung +[%d.]+\n"), output)
  end)

  it("prints and writes them by the keys of --score-by, and records a file of parents", function()
    local out, parents = support.path("out"), support.path("parents.csv", "location,parent\na,both\nb,both\n")
    local _, output =
      support.influa(list.concat(words, { "--score-by", "location", "--parents", parents, "--out", out }))
    support.contains(output, "By location:\nmodel        location")
    assert.truthy(files.read(out .. "/scores.csv"):find("^model,horizon,[^\n]*,n,zeros,location\n[^\n]*,a\n[^\n]*,b\n"))
    support.contains(files.read(out .. "/run.json"), files.checksum_of(parents))
  end)
end)
