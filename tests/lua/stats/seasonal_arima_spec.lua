local influa = require "influa"
local support = require "tests.support"

local T, arima, close, list = influa.tensor, influa.stats.arima, support.close, influa.list

describe("seasonal ARIMA with a covariate", function()
  for _, name in ipairs { "1,0,1,1,0,1,12", "1,1,1,0,1,1,12", "2,0,0,1,0,0,52", "1,0,1,1,1,0,52" } do
    it("(" .. name .. ") agrees with statsmodels, gaps included", function()
      local form = list.map({ name:match("(%d),(%d),(%d),(%d),(%d),(%d),(%d+)") }, math.tointeger)
      local case = support.reference("seasonal_arima", name)
      local parts = list.map(case.parameters:split(1, { 1, form[1], form[3], form[4], form[6], 1 }), T.totable)
      local model = {
        slopes = parts[1],
        ar = parts[2],
        ma = parts[3],
        seasonal_ar = parts[4],
        seasonal_ma = parts[5],
        variance = parts[6][1],
        d = form[2],
        seasonal_d = form[5],
        period = form[7],
      }
      local x = case.x:slice(1, 1, #case.y)
      assert.near(case.log_likelihood:item(), arima.log_likelihood(model, case.y, x), 1e-6)
      local means, variances = arima.forecast(model, case.y, 5, case.x)
      close(case.means, means, 1e-6)
      close(case.variances, variances, 1e-6)

      local ours = arima.fit(case.y, {
        order = list.copy(form, 3),
        seasonal = { form[4], form[5], form[6] },
        period = form[7],
        x = x,
        constant = false,
      })
      assert.is_true(ours.log_likelihood > case.log_likelihood:item() - 0.01)
      close(ours.log_likelihood, arima.log_likelihood(ours, case.y, x), 1e-8)
    end)
  end

  it("says how many weeks it needs", function()
    local short = support.panel(60, 1):series()
    local form = { order = { 1, 0, 0 }, seasonal = { 0, 1, 1 } }
    support.fails("too few weeks: ARIMA(1,0,0)(0,1,1)", arima.fit, short, form)
  end)
end)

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
end)
