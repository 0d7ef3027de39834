local files = require "influa.base.files"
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
