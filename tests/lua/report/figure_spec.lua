local Figure = require "influa.report.figure"
local influa = require "influa"
local support = require "tests.support"

describe("a figure", function()
  it("gives a model one colour in every figure", function()
    local scores = influa.rows({ "model", "horizon" }, { "mae" }, {
      { model = "b", horizon = 1, mae = 1 },
      { model = "a", horizon = 1, mae = 2 },
    })
    local colours = { a = Figure.colour(1), b = Figure.colour(3) }
    for _, rows in ipairs { scores, scores:where { model = "a" } } do
      support.contains(influa.plot.by_horizon(rows):in_colours(colours):script("svg"), colours.a .. "' title 'a'")
    end
  end)
end)
