local influa = require "influa"
local support = require "tests.support"

describe("a place that has been silent", function()
  local function is_submitted(silent_weeks)
    local panel = support.panel(80, 2):with { locations = { "01", "US" } }
    local data = support.edited(panel, function(values) values:slice(1, -silent_weeks):select(2, 1):assign(0 / 0) end)
    local settings = { data = data, reference_date = data:date(81), model = "persistence", targets = "admissions" }
    return support.quietly(influa.hub.forecast, settings).csv:find(",01,quantile,") ~= nil
  end

  it(
    "is submitted for 26 weeks, and no longer",
    function() assert.same({ true, false }, { is_submitted(26), is_submitted(27) }) end
  )
end)
