local influa = require "influa"
local papers = require "tests.scripts.papers.support"
local support = require "tests.support"

local setup = require "wu2020.setup"

describe("wu2020's design", function()
  support.with_data(it, pending, "tests 49 states in the 134 weeks from 2016w23", function()
    local states = support.quietly(setup.read, {})
    assert.same({ 49, 430 }, { #states.locations, #states })
    local fits = support.quietly(setup.fit, { papers.named(setup.entries {}, "persistence") }, states, 1)
    assert.equal("2016w12", influa.weeks.label(fits[1][2].last_day, "mmwr"))
    local result = setup.test(fits, states, { 1 }, 1)
    assert.same({ "2016-06-11", "2018-12-29" }, papers.first_and_last_target(result, 1))
    assert.equal(134, #result.forecasts[1].origins)
  end)

  support.with_data(it, pending, "has networks of the paper's sizes, from 10 weeks to 4 #slow", function()
    local training, entries = support.quietly(setup.read, {}):slice(1, 286), setup.entries {}
    local lstm = papers.first_training(papers.named(entries, "lstm")[2], training)
    assert.same({ 10, 1, 4 }, { lstm.x[2], lstm.x[3], lstm.y[2] })
    assert.equal(49 * math.ceil((286 - 10 - 4 + 1) / 5), #lstm.validation.x)
    assert.equal(papers.lstm_size(1, 32) + papers.lstm_size(32, 16) + 4 * 17, lstm.size)
    local attention = 4 * 32 * 33 - 32 -- the keys have no bias, which the softmax would cancel
    local feed_forward, norm = 33 * 128 + 129 * 32, 2 * 32
    local layers = 4 * (attention + feed_forward + 2 * norm) + 4 * (2 * attention + feed_forward + 3 * norm)
    local transformer = papers.first_training(papers.named(entries, "transformer")[2], training:slice(1, 30))
    assert.equal(2 * 64 + layers + 33, transformer.size)
  end)

  support.with_data(it, pending, "keeps a quick MLP near the paper's error #slow", function()
    local states = support.quietly(setup.read, {})
    local fits = support.quietly(setup.fit, { papers.named(setup.entries { quick = true }, "mlp") }, states, 1)
    local rmse = setup.test(fits, states, { 1 }, 1):score({ "rmse", by = "location" }):mean("location")[1].rmse
    assert(rmse > 0.52 and rmse < 0.75, rmse)
  end)
end)
