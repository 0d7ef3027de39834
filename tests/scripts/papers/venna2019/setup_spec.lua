local papers = require "tests.scripts.papers.support"
local support = require "tests.support"

local data = require "venna2019.data"
local setup = require "venna2019.setup"

describe("venna2019's design", function()
  support.with_data(it, pending, "tests the regions in the last 140 of 704 weeks #slow", function()
    local dataset = support.quietly(data.read, "region", 1)
    local last_training = setup.last_training(dataset.flu)
    assert.same({ 704, 564, "2013-07-27" }, { #dataset.flu, last_training, dataset.flu:date(last_training + 1) })
    local entry = papers.named(setup.entries(dataset, { quick = true }), "lstm")
    local training_call = papers.first_training(entry[2]:with { horizon = 5 }, dataset.flu:slice(1, last_training))
    assert.same({ 20, 1, 5 }, { training_call.x[2], training_call.x[3], training_call.y[2] })
    assert.equal(10 * (564 - 20 - 5 + 1) // 4, #training_call.validation.x)
    assert.equal(papers.lstm_size(1, 32) + 5 * 33, training_call.size)
    local result = support.quietly(setup.backtest, { entry }, dataset, { 1 }, 1)
    local score = result:score({ "mape", from = last_training + 1 })[1]
    assert.equal(1400, score.n)
    assert(score.mape > 14 and score.mape < 18, score.mape)
  end)
end)
