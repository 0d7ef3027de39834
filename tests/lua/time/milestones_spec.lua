local Calendar = require "influa.time.calendar"
local list = require "influa.base.list"
local milestones = require "influa.time.milestones"

describe("the horizons of a table", function()
  it("are a few whole weeks of many days, and all of a week's days, of weeks and of months", function()
    local days = Calendar.new { unit = "day" }
    assert.same({ 1, 7, 14, 28 }, milestones(days, list.range(1, 28)))
    assert.same({ 1, 7, 10 }, milestones(days, list.range(1, 10)))
    assert.same(list.range(1, 7), milestones(days, list.range(1, 7)))
    assert.same(list.range(1, 26), milestones(Calendar.WEEKLY, list.range(1, 26)))
    assert.same(list.range(1, 12), milestones(Calendar.new { unit = "month" }, list.range(1, 12)))
  end)
end)
