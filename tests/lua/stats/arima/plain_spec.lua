local influa = require "influa"
local support = require "tests.support"

local arima, close, refuses, tensor = influa.stats.arima, support.close, support.refuses, influa.tensor

describe("ARIMA", function()
  for _, order in ipairs { { 2, 0, 1 }, { 5, 0, 0 }, { 2, 1, 1 }, { 1, 2, 1 } } do
    local name, p, d, q = table.concat(order, ","), table.unpack(order)
    it("(" .. name .. ") agrees with statsmodels, gaps included", function()
      local case = support.reference("statsmodels", name)
      local values = case.parameters:totable()
      -- statsmodels gives the coefficient of t^d, whose d-th difference is d! times as large.
      local model = {
        mean = values[1] * math.max(d, 1),
        d = d,
        variance = values[#values],
        ar = table.move(values, 2, p + 1, 1, {}),
        ma = table.move(values, p + 2, p + q + 1, 1, {}),
      }
      local tolerance = d == 0 and 1e-9 or 1e-6
      close(case.log_likelihood, arima.log_likelihood(model, case.y), tolerance)
      local means, variances = arima.forecast(model, case.y, 5)
      close(case.means, means, tolerance)
      close(case.variances, variances, tolerance)
      local ours = arima.fit(case.y, { order = order, constant = true })
      assert.is_true(ours.log_likelihood > case.log_likelihood:item() - 0.01)
      close(ours.log_likelihood, arima.log_likelihood(ours, case.y), 1e-9)
    end)
  end

  local function simulate(step)
    local y = { 0, 0 }
    for t, shock in ipairs(influa.random.with_seed(3, tensor.normal, { 400 }):totable()) do
      y[t + 2] = step(y[t + 1], y[t]) + shock
    end
    return tensor(y)
  end

  it("finds the order by BIC, and the differencing by a test", function()
    local cycle = arima.fit(simulate(function(a, b) return 1.2 * a - 0.6 * b end) + 1e6, { criterion = "bic" })
    assert.same({ 2, 0, 0 }, { #cycle.ar, cycle.d, #cycle.ma })
    close({ 1.2, -0.6 }, cycle.ar, 0.06)
    assert.equal(1, arima.fit(simulate(function(a) return a + 0.1 end)).d)
  end)

  it("stays stationary on an explosive series", function()
    local ar = arima.fit(simulate(function(a) return 1.02 * a end), { order = { 1, 0, 0 } }).ar[1]
    assert.is_true(ar > 0.99 and ar < 1)
  end)

  it("continues a constant or a straight line exactly, at any order", function()
    for _, order in ipairs { "auto", { 3, 0, 3 }, { 1, 1, 1 } } do
      for slope = 0, 2, 2 do
        local y = 7 + slope * tensor.range(1, 30)
        local means, variances = arima.forecast(arima.fit(y, { order = order }), y, 2)
        close({ 7 + 31 * slope, 7 + 32 * slope }, means)
        close({ 0, 0 }, variances)
      end
    end
  end)

  it("says how many values it needs", function()
    local problem = refuses("too_little_data", arima.fit, { 1, 3, 2, 5, 4 }, { order = { 4, 1, 4 } })
    support.contains(problem, "ARIMA(4,1,4) needs 11 values, but 5 were given")
  end)
end)
