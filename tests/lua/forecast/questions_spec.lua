local influa = require "influa"
local questions = require "influa.forecast.questions"

local tensor = influa.tensor

describe("the questions", function()
  local paths = tensor { { { 1, 5, 3, 9 }, { 4, 2, 3, 1 } } } -- one location, two horizons, four paths

  it("count the paths that rise, fall, stay at or below a threshold, or have passed it", function()
    assert.same({ { 0.5, 0.25 } }, questions.rise(paths, 3):totable())
    assert.same({ { 0.25, 0.5 } }, questions.fall(paths, 3):totable())
    assert.same({ { 0.5, 0.75 } }, questions.at_most(paths, 3):totable())
    assert.same({ { 0.5, 0.75 } }, questions.exceedance(paths, 3):totable())
    assert.same({ { 5, 7, 6, 10 } }, questions.total(paths):totable())
  end)

  it(
    "have no answer where there is no forecast",
    function() assert.is_false(questions.rise(paths * tensor.NAN, 3):known():any()) end
  )

  it("choose representative paths evenly among the totals, and repeat them only if there are too few", function()
    assert.same({ 1, 4 }, questions.representative(tensor { 50, 10, 60, 20, 30, 40 }, 2):integers())
    assert.same({ 1, 1, 2, 2 }, questions.representative(tensor { 8, 7 }, 4):integers())
  end)
end)
