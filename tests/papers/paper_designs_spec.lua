-- What would make a reproduction wrong while it still ran: its split, its examples and its networks' sizes.
-- The expected figures follow from the papers' texts.
local influa = require "influa"
local support = require "tests.support"

package.path = "scripts/papers/?.lua;" .. package.path
local list, quietly = influa.list, support.quietly

local function named(entries, name)
  return list.copy(list.find(entries, function(entry) return entry[1] == name end))
end

-- Fits a network as cheaply as it goes. Gives what its first learner was handed, and the network's size.
local function first_lesson(model, panel)
  local seen = {}
  local train = influa.nn.train
  influa.nn.train = function(network, given)
    local size = list.sum(list.map(network:parameters(), function(parameter) return parameter:size() end))
    table.insert(seen, { x = given.data.x:shape(), y = given.data.y:shape(), held_out = given.validation, size = size })
    return train(network, given)
  end
  finally(function() influa.nn.train = train end)
  quietly(model.fit, model:with { epochs = 1, quantiles = false }, panel)
  influa.nn.train = train
  return seen[1]
end

local function lstm_size(inputs, width) return 4 * width * (inputs + width + 2) end

local function first_and_last_target(result, horizon)
  local origins = result.forecasts[1].origins
  return { influa.weeks.date(origins[1] + 7 * horizon), influa.weeks.date(origins[#origins] + 7 * horizon) }
end

describe("zhang2018's design", function()
  local setup = require "zhang2018.setup"

  support.with_data(it, pending, "trains on 527 of 774 weeks, and on none after an origin", function()
    local data, last_training = quietly(setup.read, {}), select(2, setup.read {})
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
    local model = named(setup.entries {}, "msop-6")[2]:with { horizons = { 2 } }
    local lesson = first_lesson(model, setup.read({}):slice(1, 527))
    local windows = 527 - 53 - 2 + 1
    assert.same({ windows // 5, 53, 2 }, lesson.held_out.x:shape())
    assert.equal(windows - windows // 5 - 1, lesson.x[1]) -- less the one whose target is held out
    assert.equal(lstm_size(106, 32) + 5 * lstm_size(32, 32) + 33, lesson.size)
  end)

  support.with_data(it, pending, "keeps a brief msop-3 between the paper's error and last year's #slow", function()
    local data, last_training = setup.read {}
    local entry = { "brief", named(setup.entries {}, "msop-3")[2]:with { epochs = 60 } }
    local result = setup.backtest({ entry }, { data = data, last_training = last_training, horizons = { 2 }, seed = 1 })
    local mape = result:score({ "mape", from = last_training + 1 })[1].mape
    assert(mape > 9 and mape < 21, mape)
  end)
end)

describe("wu2020's design", function()
  local setup = require "wu2020.setup"

  support.with_data(it, pending, "tests 49 states in the 134 weeks from 2016w23", function()
    local states = quietly(setup.read, {})
    assert.same({ 49, 430 }, { #states.locations, #states })
    local fits = quietly(setup.fit, { named(setup.entries {}, "persistence") }, states, 1)
    assert.equal("2016w12", influa.weeks.label(fits[1][2].last_day, "mmwr"))
    local result = setup.test(fits, states, { 1 }, 1)
    assert.same({ "2016-06-11", "2018-12-29" }, first_and_last_target(result, 1))
    assert.equal(134, #result.forecasts[1].origins)
  end)

  support.with_data(it, pending, "has networks of the paper's sizes, from 10 weeks to 4 #slow", function()
    local training, entries = quietly(setup.read, {}):slice(1, 286), setup.entries {}
    local lstm = first_lesson(named(entries, "lstm")[2], training)
    assert.same({ 10, 1, 4 }, { lstm.x[2], lstm.x[3], lstm.y[2] })
    assert.equal(49 * math.ceil((286 - 10 - 4 + 1) / 5), #lstm.held_out.x)
    assert.equal(lstm_size(1, 32) + lstm_size(32, 16) + 4 * 17, lstm.size)
    local attention = 4 * 32 * 33 - 32 -- the keys have no bias, which the softmax would cancel
    local feed_forward, norm = 33 * 128 + 129 * 32, 2 * 32
    local layers = 4 * (attention + feed_forward + 2 * norm) + 4 * (2 * attention + feed_forward + 3 * norm)
    local transformer = first_lesson(named(entries, "transformer")[2], training:slice(1, 30))
    assert.equal(2 * 64 + layers + 33, transformer.size)
  end)

  support.with_data(it, pending, "keeps a quick MLP near the paper's error #slow", function()
    local states = quietly(setup.read, {})
    local fits = quietly(setup.fit, { named(setup.entries { quick = true }, "mlp") }, states, 1)
    local rmse = setup.test(fits, states, { 1 }, 1):score({ "rmse", by = "location" }):mean("location")[1].rmse
    assert(rmse > 0.52 and rmse < 0.75, rmse)
  end)
end)

describe("aiken2019's design", function()
  local Data, setup = require "aiken2019.data", require "aiken2019.setup"

  support.with_data(it, pending, "scores the last 200 weeks of 37 states and 159 cities", function()
    for level, expected in pairs { state = { 37, "2016-05-08" }, city = { 159, "2010-06-20" } } do
      local data = Data.read(level, {}, false)
      assert.same(expected, { #data.ili.locations, data.ili:date() })
      local result = setup.backtest({ named(setup.entries {}, "persistence") }, data, { horizons = { 8 }, seed = 1 })
      assert.same({ data.ili:date(#data.ili - 199), data.ili:date() }, first_and_last_target(result, 8))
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
    local lesson = first_lesson(named(setup.entries {}, "gru")[2]:with { horizons = { 4 } }, states)
    assert.same({ { #states - 52 - 4 + 1, 52, 37 }, { #states - 52 - 4 + 1, 37 } }, { lesson.x, lesson.y })
    assert.equal(3 * 5 * (37 + 5 + 2) + 6 * 37, lesson.size)
  end)

  it("gives the GRU the searches of the target week alone", function()
    local gru = named(setup.entries {}, "gru-gt")[2]:with { horizons = { 4 } }
    local network = influa.build_network(gru, { window = 52, features = 5, series = 2, steps = 1, outputs = 2 })
    local x = influa.nn.parameter(influa.tensor.ones({ 8, 52, 5 }, "float32"))
    influa.random.with_seed(1, network, x):sum():backward()
    local pull = x:grad():abs():sum(1) -- (weeks, channels)
    assert.equal(0, pull:slice(1, 1, 51):slice(2, 3):sum():item())
    assert(pull[52]:min():item() > 0)
  end)

  support.with_data(it, pending, "keeps the lasso within 10% of the authors' at one week #slow", function()
    local run = { horizons = { 1 }, seed = 1 }
    local result = quietly(setup.backtest, { named(setup.entries {}, "ar") }, Data.read("state", {}, false), run)
    local rmse = result:score({ "rmse", by = "location" }):median("location")[1].rmse
    assert(math.abs(rmse / 0.515 - 1) < 0.1, rmse)
  end)
end)

describe("venna2019's design", function()
  local data, setup = require "venna2019.data", require "venna2019.setup"

  support.with_data(it, pending, "tests the regions in the last 140 of 704 weeks #slow", function()
    local set = quietly(data.read, "region", 1)
    local last_training = setup.last_training(set.flu)
    assert.same({ 704, 564, "2013-07-27" }, { #set.flu, last_training, set.flu:date(last_training + 1) })
    local entry = named(setup.entries(set, { quick = true }), "lstm")
    local lesson = first_lesson(entry[2]:with { horizon = 5 }, set.flu:slice(1, last_training))
    assert.same({ 20, 1, 5 }, { lesson.x[2], lesson.x[3], lesson.y[2] })
    assert.equal(10 * (564 - 20 - 5 + 1) // 4, #lesson.held_out.x)
    assert.equal(lstm_size(1, 32) + 5 * 33, lesson.size)
    local result = quietly(setup.backtest, { entry }, set, { 1 }, 1)
    local score = result:score({ "mape", from = last_training + 1 })[1]
    assert.equal(1400, score.n)
    assert(score.mape > 14 and score.mape < 18, score.mape)
  end)

  support.with_data(it, pending, "has sun exposure for Houston alone #slow", function()
    local weather = quietly(data.read, "city", 1).with_weather
    local function has_sun(city) return weather:series(city, "sun exposure"):known():any() end
    local sunny = list.filter(weather.locations, has_sun)
    assert.same({ "Houston, TX" }, sunny)
    local mean = weather:series("Houston, TX", "sun exposure"):known_mean():item()
    assert(mean > 0.3 and mean < 0.7, mean)
  end)
end)
