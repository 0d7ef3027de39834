-- Against numbers from PyTorch and SciPy; tests/reference/building_blocks.py says how they were made.
local gradients = require "tests.support.gradients"
local influa = require "influa"
local support = require "tests.support"

local T, list, nn = influa.tensor, influa.list, influa.nn
local distributions = nn.distributions

local function with_linear(linear, weight, bias)
  linear.weight = weight
  linear.bias = bias
  return linear
end

local function convolution(causal)
  return function(x, weight, bias)
    local layer = nn.conv1d { input = 2, output = 4, kernel = 3, dilation = 2, causal = causal }
    with_linear(layer.taps, weight, bias)
    return layer(x)
  end
end

local function with_stack(layer, ...)
  layer.stack = { ... }
  return layer
end

local function likelihood(name, values)
  return function(first, ...)
    return distributions[name](first, ...):log_likelihood(T(values, first:dtype())):to(first:dtype())
  end
end

local function end_to_end(...) return T.concat(list.map({ ... }, T.vector), 1) end

local CELL, STACK = { input = 3, hidden = 4 }, { input = 3, hidden = 4, layers = 2 }
local Y = { 0.3, 1, 2.5, 40, 0.01 }

local OPS = {
  lgamma = T.lgamma,
  digamma = T.digamma,
  softplus = function(x) return (8 * x):softplus() end,
  log1p = T.log1p,
  expm1 = T.expm1,
  erf = T.erf,
  logsumexp = function(x) return x:logsumexp(1) end,
  log_softmax = T.log_softmax,
  cumsum = function(x) return x:cumsum(2) end,
  std = function(x) return x:std(2) end,
  squeeze = T.squeeze,
  permute = function(x) return x:permute { 3, 1, 2 } end,
  flip = function(x) return x:flip(2) end,
  pad = function(x) return x:pad(2, 2, 1, 7) end,
  split = function(x) return x:split(2, 2)[2] * x:split(2, { 2, 2, 1 })[3] end,
  gather = function(x) return x:gather(2, { { 3, 3 }, { 1, 2 } }) end,
  argmax = function(x) return x:sum(2) * x:argmax(2):to(x:dtype()) end,
  argmin = function(x) return x:sum(2) * x:argmin(2):to(x:dtype()) end,
  cholesky = function(x) return (x:matmul(x:transpose()) + T.eye(4):to(x:dtype())):cholesky() end,
  least_squares = T.least_squares,

  embedding = function(weight) return with_linear(nn.embedding(4, 3), weight)({ { 3, 1 }, { 3, 4 } }) end,
  ["causal conv1d"] = convolution(true),
  ["centred conv1d"] = convolution(false),
  graph_conv = function(x, weight, bias)
    local layer = nn.graph_conv { input = 2, output = 4, adjacency = { { 0, 1, 0 }, { 1, 0, 1 }, { 0, 1, 0 } } }
    with_linear(layer.linear, weight, bias)
    return layer(x)
  end,
  residual = function(x, ...) return nn.residual(with_linear(nn.linear(3, 3, { activation = "tanh" }), ...))(x) end,
  lstm_cell = function(x, h, c, ...)
    local cell = nn.lstm_cell(CELL)
    with_stack(cell.layer, ...)
    return T.stack { cell(x, h, c) }
  end,
  gru_cell = function(x, h, ...)
    local cell = nn.gru_cell(CELL)
    with_stack(cell.layer, ...)
    return cell(x, h)
  end,
  ["lstm with state"] = function(x, h, c, ...)
    local outputs, state = with_stack(nn.lstm(STACK), ...):run(x, { h, c })
    return end_to_end(outputs, state[1], state[2])
  end,
  ["gru with state"] = function(x, h, ...) return end_to_end(with_stack(nn.gru(STACK), ...):run(x, h)) end,

  normal = likelihood("normal", Y),
  student = likelihood("student", Y),
  lognormal = likelihood("lognormal", Y),
  negative_binomial = likelihood("negative_binomial", { 0, 1, 7, 250, 12000 }),
}

describe("building block", function()
  for name, op in pairs(OPS) do
    local case, inputs = support.reference("building_blocks", name), {}
    while case["input." .. #inputs + 1] do
      inputs[#inputs + 1] = case["input." .. #inputs + 1]
    end

    it(name .. " has PyTorch's values and gradients", function()
      for dtype, tolerance in pairs { float64 = 1e-9, float32 = 2e-5 } do
        local results = gradients.evaluate(op, inputs, dtype, case.upstream)
        assert.equal(dtype, results[1]:dtype())
        support.close(case.output, results[1], tolerance)
        for i = 1, #inputs do
          support.close(case["grad." .. i], results[i + 1], tolerance, "gradient " .. i)
        end
      end
    end)

    if name ~= "negative_binomial" then -- whose terms are too large for differences
      it(name .. " has the right gradient of views", function() gradients.check_on_views(op, inputs) end)
    end
  end
end)

describe("a distribution", function()
  local LEVELS, DRAWS = { 0.01, 0.25, 0.5, 0.9, 0.99 }, 20000
  local PARAMETERS = {
    normal = { 1, 2 },
    student = { 1, 2, 2.5 },
    lognormal = { 1, 2 },
    negative_binomial = { { 0.2, 6, 90000 }, { 0.5, 300, 4 } },
  }
  for name, parameters in pairs(PARAMETERS) do
    local expected = support.reference("building_blocks", "quantiles")[name]

    it(
      name .. " has SciPy's quantiles",
      function() support.close(expected, distributions[name](table.unpack(parameters)):quantiles(LEVELS), 1e-8) end
    )

    it(name .. " draws samples that have them", function()
      local many = list.map(parameters, function(value) return T(value):unsqueeze(-1) * T.ones { DRAWS } end)
      local distribution = distributions[name](table.unpack(many))
      local draws = influa.random.with_seed(1, distribution.sample, distribution):unsqueeze(-2)
      local below, up_to = draws:lt(expected:unsqueeze(-1)):mean(-1), draws:le(expected:unsqueeze(-1)):mean(-1)
      assert.is_false((below:gt(T(LEVELS) + 0.012) + up_to:lt(T(LEVELS) - 0.012)):any())
    end)
  end
end)

describe("random draws", function()
  local DRAWS = 40000
  -- name, parameters, mean, variance. Small and large parameters take different methods.
  local CASES = {
    { "poisson", { 0.3 }, 0.3, 0.3 },
    { "poisson", { 14 }, 14, 14 },
    { "poisson", { 1e9 }, 1e9, 1e9 },
    { "binomial", { 7, 0.9 }, 6.3, 0.63 },
    { "binomial", { 1e7, 0.25 }, 2.5e6, 1.875e6 },
    { "gamma", { 0.4, 2 }, 0.8, 1.6 },
    { "gamma", { 30, 0.5 }, 15, 7.5 },
    { "negative_binomial", { 20, 2 }, 20, 220 },
  }
  for _, case in ipairs(CASES) do
    local name, parameters, mean, variance = table.unpack(case)
    it(("%s(%s) have the right mean and variance"):format(name, table.concat(parameters, ", ")), function()
      local draws = influa.random.with_seed(1, T[name], T.full({ DRAWS }, parameters[1]), parameters[2])
      assert.near(mean, draws:mean():item(), 4 * math.sqrt(variance / DRAWS))
      assert.near(1, draws:variance():item() / variance, 0.08)
      assert.equal(name == "gamma", draws:ne(draws:floor()):any())
    end)
  end

  it("keep the edges, pass NaN on, and refuse what cannot be", function()
    support.close({ 0, T.NAN }, T.poisson(T { 0, T.NAN }))
    support.close({ 0, 5, 0 }, T.binomial(T { 5, 5, 0 }, T { 0, 1, 0.5 }))
    support.refuses("bad_argument", T.poisson, -1)
    support.refuses("bad_argument", T.binomial, 2.5, 0.5)
    support.refuses("bad_argument", T.binomial, 2, 1.5)
    support.refuses("bad_argument", T.negative_binomial, 2, 0)
  end)
end)

describe("at the edges", function()
  it(
    "argmax passes over NaN and takes the first of a tie",
    function() support.close({ 2, T.NAN }, T({ { T.NAN, 3, 3 }, { T.NAN, T.NAN, T.NAN } }):argmax(2)) end
  )

  it("logsumexp and softplus do not overflow", function()
    support.close(1000 + math.log(2), T({ 1000, 1000 }):logsumexp())
    support.close({ 0, 1000 }, T({ -1000, 1000 }):softplus())
  end)

  it(
    "cholesky refuses a matrix that has no such factor",
    function() support.refuses("not_positive_definite", T.cholesky, T { { 1, 2 }, { 2, 1 } }) end
  )
end)
