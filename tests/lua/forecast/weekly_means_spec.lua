local influa = require "influa"
local support = require "tests.support"
local weekly_means = require "influa.forecast.weekly_means"

local close, list, tensor = support.close, influa.list, influa.tensor

local function days(values) return influa.panel { values = values, start = "2024-01-01", step = "day" } end

local function means_of(known, path, horizons)
  local means, latest = weekly_means.of_paths(tensor(path):reshape { 1, -1, 1 }, horizons, known)
  return { means:vector():totable(), latest:vector():totable() }
end

describe("the weekly means of paths", function()
  local WEEK = { 70, 70, 70, 70, 70, 0, 0 }

  it("do not change when a week repeats the last, whatever the weekday", function()
    local same = tensor.full({ 14 }, 50):totable()
    assert.same({ same, same }, means_of(days(WEEK), list.concat(WEEK, WEEK), list.range(1, 14)))
  end)

  it(
    "start with the days that were observed",
    function() assert.same({ { 51, 53 }, { 50, 50 } }, means_of(days(WEEK), { 77, 84 }, { 1, 2 })) end
  )

  it("leave out a weekday that is never reported, and one that is not forecast", function()
    local working_days = days { 10, 20, 30, 40, 50, tensor.NAN, tensor.NAN }
    local found = means_of(working_days, { 15, 25, 35, 45, 55, 99, 99 }, list.range(1, 7))
    assert.same({ 35, 30 }, { found[1][7], found[2][7] })
    assert.same({ { 80 }, { 70 } }, means_of(days(WEEK), { 80 }, { 8 }))
  end)

  it("take a missing day from the week before", function()
    local late = days(list.concat(WEEK, { tensor.NAN, 70, 70, 70, 70, 0, 0 }))
    close({ 50 }, weekly_means.latest(late))
  end)
end)

describe("the weekly means of a panel", function()
  it("end on its last day, and are nil for too few days", function()
    local weekly = weekly_means.of_panel(days(list.range(1, 16)))
    assert.same({ "2024-01-16", { 6, 13 } }, { weekly:date(), weekly:series():totable() })
    assert.is_nil(weekly_means.of_panel(days { 1, 2, 3 }))
  end)
end)
