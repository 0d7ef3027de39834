local files = require "influa.base.files"
local support = require "tests.support"

describe("the score of a hub's season", function()
  it("is of the first model, with a warning if there are more", function()
    local lines = { "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value" }
    for _, level in ipairs(require("influa.forecast").LEVELS) do
      table.insert(lines, ("2025-01-11,wk inc flu hosp,0,2025-01-11,01,quantile,%g,10"):format(level))
    end
    local folder = support.folder()
    for _, model in ipairs { "a-first", "b-second" } do
      files.write(("%s/2025-01-11-%s.csv"):format(folder, model), table.concat(lines, "\n"))
    end
    local truth = support.path("truth.csv", "location,date,value\n01,2025-01-04,10\n01,2025-01-11,10\n")
    local baseline = support.path("baseline.csv", "reference_date,location,horizon,log_wis\n2025-01-11,01,0,2\n")
    local _, output, warnings = support.influa { "run", "scripts/bench/hub_seasons.lua", folder, truth, baseline }
    assert.equal("a-first: 1 forecasts, relative log WIS 0.0000, 50% coverage 1.000, 95% coverage 1.000\n", output)
    support.contains(warnings, "of 2 models only a-first is scored")
  end)
end)
