-- The benchmarks take too long to run here, so this checks how they start.
local list = require "influa.base.list"
local support = require "tests.support"

describe("a benchmark", function()
  local ARGUMENTS = {
    arima_check = { "python3" },
    hub_seasons = { "folder", "truth.csv", "scores.csv" },
    panels = { "folder" },
    read = { "python3" },
    scaling = {},
    steps = { "mlp-step" },
  }
  for name, words in pairs(ARGUMENTS) do
    it(name .. " loads, and refuses an argument too many", function()
      local command = list.concat({ "run", "scripts/bench/" .. name .. ".lua" }, words, { "spare" })
      local status, _, problems = support.influa(command)
      assert.equal(2, status)
      support.contains(problems, "too many arguments (see influa run " .. name .. ".lua --help)")
    end)
  end
end)
