-- A program written against the release keeps working. Never edit offered.txt or the examples here; only add to them.
local files = require "influa.base.files"
local influa = require "influa"
local lfs = require "lfs"
local support = require "tests.support"

local EXAMPLES = lfs.currentdir() .. "/tests/released/examples/"

local function lines_of(content)
  local lines = {}
  for line in content:gmatch("[^\n]+") do lines[#lines + 1] = line end
  return lines
end

describe("the release", function()
  it("offered nothing that is gone now #slow", function()
    local status, output, problems = support.influa { "run", "tests/released/surface.lua", support.PROGRAM }
    assert.equal(0, status, problems)
    local offered_now = influa.list.positions(lines_of(output))
    local offered_then = lines_of(files.read("tests/released/offered.txt"))
    assert.is_true(#offered_then > 1000)
    assert.same({}, influa.list.filter(offered_then, function(line) return not offered_now[line] end))
  end)

  local EXPECTED = {
    ["covariates.lua"] = "Stuttgart: searches",
    ["custom_architecture.lua"] = "Forecast by tcn",
    ["first_forecast.lua"] = "Forecast by auto",
    ["hub_submission.lua"] = "2016-03-05-our-model.csv: valid",
    ["strategies.lua"] = "amsp",
    ["tuning.lua"] = "window = 3",
  }
  for _, name in ipairs(files.list(EXAMPLES)) do
    it("had an example " .. name .. " that still runs #slow", function()
      local admissions = support.panel(60, 2):with { locations = { "01", "US" } }
      local words = name == "hub_submission.lua" and " our-model -" or ""
      local command = ("influa run '%s%s'%s"):format(EXAMPLES, name, words)
      support.contains(support.shell(support.folder(), command, admissions:to_csv()), EXPECTED[name])
    end)
  end
end)
