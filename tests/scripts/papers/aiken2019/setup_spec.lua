local influa = require "influa"
local papers = require "tests.scripts.papers.support"
local support = require "tests.support"

local Data = require "aiken2019.data"
local setup = require "aiken2019.setup"

local list = influa.list

describe("aiken2019's design", function()
  support.with_data(it, pending, "scores the last 200 weeks of 37 states and 159 cities", function()
    for level, expected in pairs { state = { 37, "2016-05-08" }, city = { 159, "2010-06-20" } } do
      local data = Data.read(level, {}, false)
      assert.same(expected, { #data.ili.locations, data.ili:date() })
      local result = setup.backtest(
        { papers.named(setup.entries {}, "persistence") },
        data,
        { horizons = { 8 }, seed = 1 }
      )
      assert.same({ data.ili:date(#data.ili - 199), data.ili:date() }, papers.first_and_last_target(result, 8))
    end
  end)

  it("looks ahead by a week less than the horizon, and only under the published protocol", function()
    local data = Data.read("sample", { quick = true }, false)
    local leads
    local spy = influa.define {
      name = "spy_on_aiken",
      fit = function(panel) return { weeks = #panel } end,
      predict = function(state, panel)
        leads[state.weeks - #panel] = true
        return influa.tensor.ones { #panel.locations, 1 }
      end,
    }
    for protocol, expected in pairs { realtime = { 0 }, published = { 3 } } do
      leads = {}
      setup.backtest({ { "spy", spy() } }, data, { horizons = { 4 }, seed = 1, quick = true, protocol = protocol })
      assert.same(expected, list.keys(leads))
    end
  end)

  support.with_data(it, pending, "gives a GRU of 5 units 52 weeks of all states", function()
    local states = Data.read("state", {}, false).ili
    local training_call =
      papers.first_training(papers.named(setup.entries {}, "gru")[2]:with { horizons = { 4 } }, states)
    assert.same(
      { { #states - 52 - 4 + 1, 52, 37 }, { #states - 52 - 4 + 1, 37 } },
      { training_call.x, training_call.y }
    )
    assert.equal(3 * 5 * (37 + 5 + 2) + 6 * 37, training_call.size)
  end)

  support.with_data(it, pending, "keeps the lasso within 10% of the authors' at one week #slow", function()
    local run = { horizons = { 1 }, seed = 1 }
    local result =
      support.quietly(setup.backtest, { papers.named(setup.entries {}, "ar") }, Data.read("state", {}, false), run)
    local rmse = result:score({ "rmse", by = "location" }):median("location")[1].rmse
    assert(math.abs(rmse / 0.515 - 1) < 0.1, rmse)
  end)
end)
