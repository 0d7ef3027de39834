local influa = require "influa"
local support = require "tests.support"

local close, nn, tensor = support.close, influa.nn, influa.tensor

local distributions = nn.distributions

describe("a draw", function()
  local standard = influa.random.with_seed(1, tensor.normal, { 5 })

  it("from a normal distribution is mean + sd * z, with that sum's gradients", function()
    local mean, sd = tensor(2):with_grad(), tensor(3):with_grad()
    tensor.seed(1)
    local draws = distributions.normal(mean, sd):sample(5)
    close(2 + 3 * standard, draws)
    support.is_silent(tensor.backward, draws:sum())
    close(5, mean:grad())
    close(standard:sum(), sd:grad())
  end)

  it("from a lognormal or a Student distribution passes gradients to its location and scale", function()
    local location, scale = tensor(0.5):with_grad(), tensor(2):with_grad()
    local draws = distributions.student(location, scale, 4):sample(5)
    support.is_silent(tensor.backward, draws:sum())
    close(5, location:grad())
    close((draws - 0.5):sum() / 2, scale:grad())
    location:clear_grad()
    draws = distributions.lognormal(location, 1):sample(5)
    support.is_silent(tensor.backward, draws:sum())
    close(draws:sum(), location:grad())
  end)

  for name, make in pairs {
    ["degrees of freedom"] = function(value) return distributions.student(0, 1, value) end,
    ["a count's mean"] = function(value) return distributions.negative_binomial(value, 2) end,
    ["a count's size"] = function(value) return distributions.negative_binomial(2, value) end,
  } do
    it("or a quantile is warned of when it can pass no gradient to " .. name, function()
      local value = tensor(4):with_grad()
      local distribution = make(value)
      local _, warning = support.warns("lost_gradient", tensor.backward, distribution:sample() * value)
      support.contains(warning.message, "distributions_spec.lua")
      support.warns("lost_gradient", tensor.backward, make(value):quantiles({ 0.9 }):sum() * value)
      support.is_silent(tensor.backward, tensor.no_grad(distribution.sample, distribution) * value)
    end)
  end

  for name, distribution in pairs {
    normal = distributions.normal(tensor { 1, 100 }, 0.1),
    student = distributions.student(tensor { 1, 100 }, 0.1, 9),
    lognormal = distributions.lognormal(tensor({ 1, 100 }):log(), 0.01),
    negative_binomial = distributions.negative_binomial(tensor { 1, 100 }, 50),
  } do
    it("from " .. name .. " may be repeated, in leading dimensions", function()
      tensor.seed(1)
      assert.same({ 2 }, distribution:sample():shape())
      assert.same({ 4, 3, 2 }, distribution:sample({ 4, 3 }):shape())
      assert.same({ 4, 2 }, distribution.sample(4):shape())
      local draws = distribution:sample(2000)
      close({ 1, 100 }, draws:mean(1), 0.05)
      assert.is_true(draws:std(1):min():item() > 0)
      assert.same({ 2 }, support.warns("unused_argument", distribution.sample, distribution, "many"):shape())
    end)
  end
end)

describe("a quantile", function()
  it("passes gradients to the location and the scale", function()
    local mean, sd = tensor(2):with_grad(), tensor(3):with_grad()
    distributions.normal(mean, sd):quantiles({ 0.975 }):sum():backward()
    close({ 1, 1.959964 }, tensor.stack { mean:grad(), sd:grad() }, 1e-6)
  end)
end)
