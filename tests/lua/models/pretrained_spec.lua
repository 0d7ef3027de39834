local files = require "influa.base.files"
local histories = require "influa.models.pretrained.histories"
local influa = require "influa"
local network = require "influa.models.pretrained.network"
local support = require "tests.support"

local T, close, list, models, quietly = influa.tensor, support.close, influa.list, influa.models, support.quietly

local function forecast(model, panel)
  return quietly(function() return model:fit(panel):predict(panel) end)
end

describe("the pretrained network's distributions", function()
  it("have normal scores that undo their quantiles", function()
    local distribution, levels = T({ { 0.5, 3, 2, 1, 0.5, 0.2, 1, 2, 4 } }, "float32"), { 0.001, 0.05, 0.5, 0.6, 0.99 }
    local quantiles = distribution:matmul(network.basis(levels))[1]
    close(influa.nn.distributions.normal(0, 1):quantiles(levels), network.scores(distribution, quantiles), 1e-5)
  end)

  it(
    "are interpolated between horizons, and repeat after a year",
    function() close({ 1, 9, 26, 52, 3 }, network.interpolation({ 1, 9, 26, 52, 55 }):matmul(T(network.HORIZONS)), 1e-6) end
  )
end)

describe("a past origin of a versioned panel", function()
  it("is seen as it stood then", function()
    for seed = 1, 6 do
      local panel = influa.simulate { weeks = 40, places = 3, seed = seed, releases = 20 }
      local then_known = panel:at_origin(30):target()
      local seen = histories.at(histories.world_of(panel), { 30 }).values:select(3, 1):slice(1, -30)
      local on_time = then_known[-1]:known():nonzero()
      close(then_known:take(2, on_time), seen:take(2, on_time))
    end
  end)
end)

for _, name in ipairs { "pretrained", "auto" } do
  describe(name, function()
    local model = name == "auto" and models.auto { examples = 1024 } or models.pretrained()
    local panel = support.panel(120, 4)

    it("forecasts from one or two weeks, with intervals that have some width", function()
      for weeks = 1, 2 do
        local quantiles = forecast(model, influa.panel { values = T.full({ weeks }, 100), start = "2024w45" }).quantiles
        assert.is_true(quantiles:get(1, 1, 1, 2) < 95 and quantiles:get(1, 1, 1, 22) > 105)
        assert.near(100, quantiles:get(1, 1, 1, 12), 25)
      end
    end)

    it("forecasts a late place, and a long-silent one less surely", function()
      local silent = support.edited(support.panel(400, 4), function(values)
        values:slice(1, -2):select(2, 2):assign(T.NAN)
        values:slice(1, -60):select(2, 3):assign(T.NAN)
        values:slice(1, 50):select(2, 4):assign(T.NAN)
      end)
      local next_week = forecast(model, silent).quantiles[1]:select(2, 1)
      local widths = (next_week:select(2, 20) / next_week:select(2, 4)):totable()
      assert.is_true(widths[1] < widths[2] and widths[2] < widths[3] and widths[1] < widths[4])
    end)

    it("gives the same forecast in any unit #slow", function()
      local usual = forecast(model, panel).quantiles
      for _, unit in ipairs { 1e-6, 1234.5 } do
        close(usual, forecast(model, panel:with { values = panel.values * unit }).quantiles / unit, 0.01)
      end
    end)

    it("follows a season in either hemisphere, half a year ahead #slow", function()
      local whole = support.panel(260, 4)
      for _, shift in ipairs { 0, 26 } do
        local moved = whole:with { first = whole.first + 7 * shift }
        local made = forecast(models[name] { horizon = 26 }, moved:slice(1, 234))
        assert.is_true((made.values / made:truth(moved)):log():abs():mean():item() < 0.2)
      end
    end)

    it("takes a series that goes below zero, and one stray negative count", function()
      local signed = panel:with { values = panel.values - 8 }
      close(signed:target()[-1], forecast(model, signed).values[1]:select(2, 1), 0.6)
      local corrected = support.edited(panel, function(values) values:set(20, 1, 1, -3) end)
      close(forecast(model, panel).values, forecast(model, corrected).values, 0.15)
    end)

    it("makes up for a newest week that is always short #slow", function()
      local lines = { "location,date,as_of,value" }
      for week = 1, 60 do
        local value, date = 1000 + 10 * math.sin(week), panel:date(week)
        table.insert(lines, ("a,%s,%s,%.1f"):format(date, influa.weeks.date(panel:day(week) + 4), 0.75 * value))
        if week < 60 then
          table.insert(lines, ("a,%s,%s,%.1f"):format(date, influa.weeks.date(panel:day(week) + 11), value))
        end
      end
      assert.near(1000, forecast(model, influa.read_bytes(table.concat(lines, "\n"))):get("a", 1), 100)
    end)

    it("ties its paths across places as the places have gone together #slow", function()
      local shocks = influa.random.with_seed(1, T.normal, { 150, 2 })
      local values = (5 + 0.1 * shocks:cumsum():take(2, { 1, 1, 2 })):exp()
      local paths = forecast(model, influa.panel { values = values, start = "2020w01" }):paths(1000):log()
      local scores = (paths - paths:mean(3, true)) / paths:std(3, true)
      local function correlation(a, b) return (a * b):mean():item() end
      assert.is_true(correlation(scores[1][2], scores[2][2]) > 0.7)
      assert.is_true(correlation(scores[1][2], scores[3][2]) < 0.45)
      assert.is_true(correlation(scores[1][3], scores[1][4]) > 0.6)
    end)
  end)
end

describe("auto with covariates #slow", function()
  local noise = influa.random.with_seed(1, T.normal, { 150, 5, 2 })
  local cases = influa.panel { values = (4 + 0.3 * noise:select(3, 1)):exp(), start = "2020w01" }
  local model, known = models.auto { examples = 1024, horizon = 1 }, cases:slice(1, 149)

  it("uses one that tells the target week", function()
    local made = forecast(model, known:join(cases:with { variables = "searches" }, { lead = 1 }))
    close(cases:target()[-1], made.values:vector(), 0.15)
  end)

  it("leaves out one that is noise, and says so", function()
    local made, warnings = forecast(model, known:join(cases:with { values = noise:select(3, 2), variables = "noise" }))
    support.contains(warnings, "did not help")
    close(forecast(model, known).values, made.values, 1e-6)
  end)
end)

describe("weights of one's own #slow", function()
  it("come from scripts/pretrain.lua and any simulator, and a saved model holds them", function()
    local simulator = support.path(
      "doubling.lua",
      [[
      local tensor = require("influa").tensor
      return function(size)
        local logs = 0.1 * tensor.range(1, size.weeks):reshape { -1, 1, 1 }
        local noise = 0.02 * tensor.normal { size.weeks, size.places, size.worlds }
        return { values = (logs - 30 + noise):exp(), first = 18000 }
      end
    ]]
    )
    local path = support.path("weights.safetensors")
    local status, _, problems = support.influa {
      "run",
      "scripts/pretrain.lua",
      path,
      "simulator=" .. simulator,
      "members=1",
      "rounds=4",
      "series=20",
      "origins=2",
      "batch=16",
      "width=16",
      "blocks=1",
      "rate=0.01",
    }
    assert.equal(0, status, problems)
    local growing = influa.panel { values = (0.1 * T.range(1, 60)):exp(), start = "2020w01" }
    local fitted = models.pretrained():with({ weights = path, horizon = 10 }):fit(growing)
    assert.near(7, math.log(fitted:predict(growing):get("all", 10)), 0.3)
    assert.same({ path }, list.keys(fitted.inputs))

    local saved = support.path("model.safetensors")
    fitted:save(saved)
    files.remove(path)
    assert.equal(fitted:predict(growing):to_csv(), influa.load(saved):predict(growing):to_csv())
    support.fails("no file of weights", forecast, models.pretrained { weights = path }, growing)
    support.fails("not a file of pretrained weights", forecast, models.pretrained { weights = saved }, growing)
  end)
end)
