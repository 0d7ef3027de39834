local influa = require "influa"
local support = require "tests.support"

local close, NAN = support.close, influa.tensor.NAN

describe("summed places", function()
  local values = { { 1, 2, 4 }, { 1, NAN, 4 } }
  local panel = influa.panel { values = values, start = "2024w01", locations = { "a", "b", "c" } }

  it("are missing where a part is, unless that is skipped", function()
    close({ { 3, 4 }, { NAN, 4 } }, panel:sum_places({ x = { "a", "b" }, y = { "c" } }):target())
    close({ { 7 }, { 5 } }, panel:sum_places("all", { missing = "skip" }):target())
  end)

  it("are warned of when they hold their own total, or rates", function()
    local with_total = panel:with { values = { { 1, 2, 3 }, { 5, 1, 6 } } }
    support.warns("sum_with_total", panel.sum_places, with_total, "all")
    support.warns("sum_of_rates", panel.sum_places, panel:per_capita(10), "all")
  end)

  it("say which were in no group", function()
    local _, warning = support.warns(
      "ungrouped_locations",
      panel.sum_places,
      panel,
      function(place) return place ~= "c" and "x" end
    )
    support.contains(warning.message, "1 place in no group: c")
  end)
end)
