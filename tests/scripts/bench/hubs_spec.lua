local files = require "influa.base.files"
local support = require "tests.support"

describe("the benchmark of hubs #slow", function()
  it("scores what was released by each deadline, and charges the baseline's score for no answer", function()
    local folder = support.folder()
    files.write(folder .. "/marks.csv", "task,season,mark,log_offset,levels\ntoy,2024,0.5,1,0.025 0.5 0.975\n")
    files.write(
      folder .. "/toy/versions.csv",
      table.concat({
        "as_of,date,location,value",
        "2024-01-17,2024-01-06,a,9",
        "2024-01-17,2024-01-13,a,9",
        "2024-01-24,2024-01-13,a,500",
        "2024-01-24,2024-01-20,a,99",
      }, "\n")
    )
    files.write(
      folder .. "/toy/questions.csv",
      table.concat({
        "season,deadline,location,date,truth,baseline_log_wis",
        "2024,2024-01-17,a,2024-01-20,99,3",
        "2024,2024-01-17,b,2024-01-20,5,1",
      }, "\n")
    )
    local status, output, problems = support.influa { "run", "scripts/bench/hubs.lua", folder, "--models", "baseline" }
    assert.equal(0, status, problems)
    local score = (math.log(10) + 1) / 4 -- every quantile is 9
    assert.is_truthy(output:find(("%.3f +0.500 +%.3f +0.500"):format(score, 2 * score)), output)
  end)
end)
