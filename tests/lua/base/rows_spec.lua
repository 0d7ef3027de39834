local influa = require "influa"
local support = require "tests.support"

describe("rows", function()
  local rows = influa.rows({ "model", "horizon" }, { "mae", "n" }, {
    { model = "a", horizon = 1, mae = 1.0, n = 2 },
    { model = "a", horizon = 2, mae = 2.0, n = 3 },
    {
      model = "b",
      horizon = 2,
      mae = 5.0,
      n = 1,
    },
  })

  it("are averaged, pivoted and printed", function()
    assert.same({ model = "a", mae = 1.5, n = 5 }, rows:mean("horizon"):get { model = "a" })
    assert.equal("model      1      2\na      1.000  2.000\nb          -  5.000", tostring(rows:pivot("horizon")))
    support.refuses("ambiguous_row", rows.get, rows, { model = "a" })
  end)
end)
