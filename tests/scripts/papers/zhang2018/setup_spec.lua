local influa = require "influa"
local papers = require "tests.scripts.papers.support"
local support = require "tests.support"

local setup = require "zhang2018.setup"

describe("zhang2018's design", function()
  support.with_data(it, pending, "trains on 527 of 774 weeks, and on none after an origin", function()
    local data, last_training = support.quietly(setup.read, {}), select(2, setup.read {})
    assert.same({ 774, 527 }, { #data, last_training })
    assert.same({ "2002-10-05", "2012-11-03", "2017-07-29" }, { data:date(1), data:date(527), data:date() })
    local fitted_to = {}
    local spy = influa.define {
      name = "spy_on_zhang",
      fit = function(panel)
        table.insert(fitted_to, #panel)
        return {}
      end,
      predict = function(_, _, options) return influa.tensor.ones { 1, #options.horizons } end,
    }
    local run = { data = data, last_training = last_training, horizons = { 2, 13 }, seed = 1 }
    local result = setup.backtest({ { "spy", spy() } }, run)
    assert.same({ 515, 527 }, fitted_to)
    assert.equal(2 * 247, result:score({ "mape", from = 528 })[1].n)
  end)

  support.with_data(it, pending, "gives six layers of 32 the last 53 weeks and their differences", function()
    local model = papers.named(setup.entries {}, "msop-6")[2]:with { horizons = { 2 } }
    local training_call = papers.first_training(model, setup.read({}):slice(1, 527))
    local windows = 527 - 53 - 2 + 1
    assert.same({ windows // 5, 53, 2 }, training_call.validation.x:shape())
    assert.equal(windows - windows // 5 - 1, training_call.x[1]) -- less the one whose target is held out
    assert.equal(papers.lstm_size(106, 32) + 5 * papers.lstm_size(32, 32) + 33, training_call.size)
  end)

  support.with_data(it, pending, "keeps a brief msop-3 between the paper's error and last year's #slow", function()
    local data, last_training = setup.read {}
    local entry = { "brief", papers.named(setup.entries {}, "msop-3")[2]:with { epochs = 60 } }
    local result = setup.backtest({ entry }, { data = data, last_training = last_training, horizons = { 2 }, seed = 1 })
    local mape = result:score({ "mape", from = last_training + 1 })[1].mape
    assert(mape > 9 and mape < 21, mape)
  end)
end)
