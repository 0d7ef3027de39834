local influa = require "influa"
local support = require "tests.support"

local T, close, list = influa.tensor, support.close, influa.list

describe("the arima model", function()
  local noise = influa.random.with_seed(1, T.normal, { 2, 123 })
  local rain = influa.panel { values = noise[1], start = "2020w01", variables = "rain" }
  local cases = influa.panel { values = 50 + 5 * noise[1]:shifted(2) + 0.01 * noise[2], start = "2020w01" }

  local function forecast(panel, options)
    local known = panel:slice(1, 120)
    return influa.models.arima(list.merge({ quantiles = false }, options)):fit(known):predict(known).values:vector()
  end

  it(
    "finds the lag at which a covariate leads",
    function() close(cases:series():slice(1, 121, 122), forecast(cases:join(rain), { horizon = 2 }), 1e-3) end
  )

  it(
    "uses a covariate that is known in advance for the weeks that it covers",
    function() close(cases:series():slice(1, 121, 123), forecast(cases:join(rain, { lead = 1 }), { horizon = 3 }), 1e-3) end
  )

  it("repeats a season", function()
    local pattern = T({ 10, 50, 20, 90 }):expand({ 31, 4 }):vector():slice(1, 1, 123) + 0.01 * noise[2]
    local panel = influa.panel { values = pattern, start = "2020w01" }
    close({ 10, 50, 20 }, forecast(panel, { seasonal = { 0, 1, 1 }, period = 4, horizon = 3 }), 0.01)
  end)

  it("applies its parameters to later weeks without a refit", function()
    local panel = support.panel(80, 1)
    local fitted = influa.models.arima { order = { 1, 0, 0 }, horizon = 1 }:fit(panel:slice(1, 60))
    local model = fitted.state.places.A
    close(model.mean + model.ar[1] * (panel:series()[-1] - model.mean), fitted:predict(panel):get("A", 1))
  end)

  it("takes a year for the season of monthly data", function()
    local pattern = T.range(1, 12):square():expand({ 11, 12 }):vector():slice(1, 1, 123) + 0.01 * noise[2]
    local panel = influa.panel { values = pattern, start = "2000-01-01", step = "month" }
    close({ 1, 4, 9 }, forecast(panel, { order = { 0, 0, 0 }, seasonal = { 0, 1, 0 }, horizon = 3 }), 0.03)
  end)
end)
