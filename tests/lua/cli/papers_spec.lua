local files = require "influa.base.files"
local support = require "tests.support"

local contains = support.contains

local function reproduce(paper, ...)
  local out = support.path(paper)
  local status, output, problems = support.influa { "reproduce", paper, "--out", out, ... }
  assert.equal(0, status, problems)
  return output, out
end

-- The numbers on the first line that starts with a model's name.
local function figures(output, model)
  local found = {}
  for number in output:match("\n" .. model:gsub("%p", "%%%0") .. " +([^\n]*)"):gmatch("[%d.]+") do
    found[#found + 1] = tonumber(number)
  end
  return found
end

describe("zhang2018 #slow", function()
  it("runs on the sample, with no comparison to the paper", function()
    local output, out = reproduce("zhang2018", "--sample", "--quick", "--models", "msp-3,amsp-3,msop-10,mop-4",
      "--horizons", "2,3")
    assert.equal(3, #figures(output, "amsp-3"))
    assert.is_nil(output:find("12.93", 1, true))
    contains(files.read(out .. "/report.html"), "MSOP at each depth")
  end)

  support.with_data(it, pending, "scores the baselines as the reference does, and msop-tuned below 15%", function()
    local output = reproduce("zhang2018", "--models", "persistence,seasonal_naive,msop-tuned")
    support.close({ 45.7, 18.0 }, { figures(output, "persistence")[13], figures(output, "seasonal_naive")[13] }, 0.003)
    assert.is_true(figures(output, "msop-tuned")[13] < 15)
  end)
end)
