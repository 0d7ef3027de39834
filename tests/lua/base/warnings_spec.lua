local list = require "influa.base.list"
local warnings = require "influa.base.warnings"

describe("condensed warnings", function()
  local function skipped(location, date)
    return warnings.new({ code = "no_forecast", location = location }, ("%s on %s"):format(location, date))
  end

  it("count the repeats about one subject, and keep other subjects apart", function()
    local condensed = warnings.condense { skipped("01", "1 May"), skipped("06", "1 May"), skipped("01", "8 May") }
    assert.same({ "01 on 8 May (and 1 more like this)", "06 on 1 May" }, list.pluck(condensed, "message"))
    assert.same({ location = "06" }, condensed[2].fields)
  end)

  it("keep every different message of warnings that have no fields", function()
    local all = { warnings.new("gap", "place 01"), warnings.new("gap", "place 06"), warnings.new("gap", "place 01") }
    assert.same({ "place 01", "place 06" }, list.pluck(warnings.condense(all), "message"))
  end)

  it("keep apart the same subject in two contexts", function()
    local all = { warnings.within("flu", skipped("01", "1 May")), warnings.within("rsv", skipped("01", "1 May")) }
    assert.equal(2, #warnings.condense(all))
  end)
end)
