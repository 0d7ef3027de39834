local influa = require "influa"
local support = require "tests.support"

local arima, close, list, refuses, tensor =
  influa.stats.arima, support.close, influa.list, support.refuses, influa.tensor

describe("seasonal ARIMA with a covariate", function()
  for _, name in ipairs { "1,0,1,1,0,1,12", "1,1,1,0,1,1,12", "2,0,0,1,0,0,52", "1,0,1,1,1,0,52" } do
    it("(" .. name .. ") agrees with statsmodels, gaps included", function()
      local form = list.map({ name:match("(%d),(%d),(%d),(%d),(%d),(%d),(%d+)") }, math.tointeger)
      local case = support.reference("seasonal_arima", name)
      local parts = list.map(case.parameters:split(1, { 1, form[1], form[3], form[4], form[6], 1 }), tensor.totable)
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

  it("says how many values it needs", function()
    local short = support.panel(60, 1):series()
    local form = { order = { 1, 0, 0 }, seasonal = { 0, 1, 1 } }
    support.contains(refuses("too_little_data", arima.fit, short, form), "ARIMA(1,0,0)(0,1,1) needs 108")
  end)
end)
