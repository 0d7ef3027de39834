-- Every fused kernel against its plain twin, on each instruction set that this processor has.
local fused = require "influa.core.fused"
local gradients = require "tests.support.gradients"
local influa = require "influa"
local support = require "tests.support"

local list, plain, tensor = influa.list, influa.nn.plain, influa.tensor
local TOLERANCES = { float64 = 1e-11, float32 = 3e-4 }

local function recurrent(name, batch, steps, inputs, hidden, layers, with_initial)
  local rows, shapes = (name == "lstm" and 4 or 3) * hidden, { { batch, steps, inputs } }
  shapes[2] = with_initial and { layers, batch, (name == "lstm" and 2 or 1) * hidden } or nil
  for layer = 1, layers do
    list.extend(shapes, { { rows, layer == 1 and inputs or hidden }, { rows, hidden }, { rows }, { rows } })
  end
  return {
    ("%s %s"):format(name, table.concat({ batch, steps, inputs, hidden, layers }, "x")),
    shapes,
    function(ops, x, ...)
      local weights = { ... }
      local initial = with_initial and table.remove(weights, 1) or nil
      return ops[name](x, list.map(weights, function(w) return w * hidden ^ -0.5 end), initial, with_initial)
    end,
  }
end

local function linear(rows, inputs, outputs, relu)
  return {
    ("linear %dx%dx%d"):format(rows, inputs, outputs),
    { { rows, inputs }, { inputs, outputs }, { outputs } },
    function(ops, x, weight, bias) return ops.linear(x, weight, bias, relu) end,
  }
end

-- A mask of the given shape forbids about half of the pairs, and sometimes all of a query's.
local function attention(batch, queries, keys, features, heads, mask_shape)
  local mask, memory = mask_shape and gradients.inputs({ mask_shape })[1]:gt(0), { batch, keys, features }
  return {
    ("attention %s"):format(table.concat({ batch, queries, keys, features, heads }, "x")),
    {
      { batch, queries, features },
      memory,
      memory,
    },
    function(ops, q, k, v) return ops.attention(q, k, v, heads, mask) end,
  }
end

local function layer_norm(rows, width)
  return {
    ("layer_norm %dx%d"):format(rows, width),
    { { rows, width }, { width }, { width } },
    function(ops, ...) return ops.layer_norm(...) end,
  }
end

-- name, input shapes, and the op given either set of functions. Those with few elements get a numeric check too.
local CASES = {
  attention(1, 1, 1, 1, 1),
  attention(2, 3, 2, 4, 2, { 2, 3, 2 }),
  attention(3, 10, 10, 64, 4, { 10, 10 }),
  attention(2, 19, 35, 21, 3, { 2, 1, 35 }),
  layer_norm(3, 5),
  layer_norm(37, 64),
  layer_norm(2, 37),
  { "dropout with a residual", { { 19 }, { 19 } }, function(ops, x, base) return ops.dropout(x, 0.5, 7, base) end },
  {
    "layers that share an input",
    { { 5, 3 }, { 3, 3 } },
    function(ops, x, w)
      local y = ops.linear(x, w, nil, true)
      return (ops.linear(y, w) + y + x) * ops.linear(y + x, w, nil, true) + x
    end,
  },
  {
    "pinball",
    { { 70, 2, 23 }, { 70, 2 } },
    function(ops, prediction, target)
      return ops.pinball(prediction, tensor.where(target:gt(-1), target, 0 / 0), tensor.range(1, 23) / 24)
    end,
  },
  { "dropout", { { 3, 9 } }, function(ops, x) return ops.dropout(x, 0.3, 12345) end },
  linear(1, 1, 1),
  linear(7, 3, 5, true),
  linear(23, 17, 37),
  linear(15, 300, 92, true),
  linear(261, 16, 81),
  {
    "linear on a view, no bias",
    { { 4, 2, 3 }, { 4, 5 } },
    function(ops, x, w) return ops.linear(x:transpose(1, 3), w) end,
  },
  recurrent("lstm", 1, 1, 1, 1, 1),
  recurrent("lstm", 2, 3, 2, 3, 2, true),
  recurrent("lstm", 17, 5, 19, 7, 3),
  recurrent("lstm", 32, 4, 2, 32, 2),
  recurrent("lstm", 67, 3, 3, 37, 1, true),
  recurrent("gru", 2, 3, 2, 3, 2, true),
  recurrent("gru", 33, 6, 37, 5, 1),
  recurrent("gru", 5, 2, 4, 45, 3, true),
}

for _, isa in ipairs(fused.supported_isas()) do
  describe("on " .. isa, function()
    local usual = fused.isa()
    setup(function() fused.isa(isa) end)
    teardown(function() fused.isa(usual) end)

    for _, case in ipairs(CASES) do
      local name, shapes, op = table.unpack(case)
      it(name .. " matches its plain twin", function()
        local inputs = gradients.inputs(shapes)
        local function kernel(...) return op(fused, ...) end
        local expected = gradients.evaluate(function(...) return op(plain, ...) end, inputs)
        for dtype, tolerance in pairs(TOLERANCES) do
          for i, result in ipairs((gradients.evaluate(kernel, inputs, dtype))) do
            support.close(expected[i], result, tolerance, dtype .. " result " .. i)
          end
        end
        support.close(expected[1], kernel(table.unpack(inputs)), TOLERANCES.float64, "without gradients")
        if inputs[1]:size() < 30 then gradients.check_on_views(kernel, inputs) end
      end)
    end

    it("recurrent layers of random sizes match, when the input needs no gradient", function()
      for seed = 1, 8 do
        local sizes = influa.random.with_seed(seed, tensor.uniform, { 5 }) * tensor { 70, 9, 20, 20, 3 } + 1
        local cell = seed % 2 == 0 and "lstm" or "gru"
        local name, shapes, op = table.unpack(recurrent(cell, table.unpack(sizes:integers())))
        local weights = gradients.inputs(shapes)
        local x = table.remove(weights, 1)
        local expected, actual = table.unpack(list.map({ plain, fused }, function(ops)
          return (gradients.evaluate(function(...) return op(ops, x, ...) end, weights))
        end))
        for i in ipairs(expected) do
          support.close(expected[i], actual[i], TOLERANCES.float64, name)
        end
      end
    end)

    it("an empty batch gives zero gradients", function()
      for _, case in ipairs { linear(0, 3, 5, true), recurrent("lstm", 0, 2, 3, 4, 2), layer_norm(0, 5) } do
        local inputs = list.map(case[2], function(shape) return tensor.ones(shape):with_grad() end)
        case[3](fused, table.unpack(inputs)):sum():backward()
        for i = 2, #inputs do
          support.close(0, inputs[i]:grad():abs():sum(), 0, case[1])
        end
      end
    end)

    it("adam matches its plain twin", function()
      for dtype, tolerance in pairs { float64 = 1e-12, float32 = 1e-5 } do
        local ends = list.map({ plain, fused }, function(ops)
          local w, moments = gradients.inputs({ { 37 } })[1]:with_grad(dtype), tensor.zeros({ 2, 37 }, dtype)
          for step = 1, 3 do
            w:sin():sum():backward()
            ops.adam({ w }, { moments }, {
              step = step,
              rate = 0.1,
              beta1 = 0.8,
              beta2 = 0.9,
              epsilon = 0.01,
              decay = 0.1,
              decoupled_decay = 0.2,
              grad_scale = 0.5,
            })
          end
          return w
        end)
        support.close(ends[1], ends[2], tolerance)
      end
    end)

    it("float32 activations are accurate over their whole range", function()
      local x = tensor.concat({ tensor.range(-800, 800) / 10.3, tensor.range(-20, 20) * 1e-5 }, 1):to("float32")
      for _, name in ipairs { "exp", "tanh", "sigmoid" } do
        local exact = tensor[name](x:to("float64"))
        assert.is_true(((tensor[name](x) - exact):abs() / (exact:abs() + 1e-37)):max():item() < 4e-7, name)
      end
      local edges = tensor.new({ -math.huge, -200, 200, math.huge, 0 / 0 }, "float32")
      support.close({ 0, 0, math.huge, math.huge, 0 / 0 }, edges:exp())
      support.close({ -1, -1, 1, 1, 0 / 0 }, edges:tanh())
      support.close({ 0, 0, 1, 1, 0 / 0 }, edges:sigmoid())
    end)

    it("rows of every length and stride are added and summed right", function()
      for n = 1, 35 do
        for dtype in pairs(TOLERANCES) do
          local x = tensor.range(1, 2 * n):reshape({ n, 2 }):to(dtype)
          support.close(tensor.range(1, n) * 4 - 1, x:select(2, 1) + x:select(2, 2))
          support.close({ n * n, n * n + n }, x:sum(1))
          support.close({ 2 * n, 1 }, tensor.stack { x:max(), x:min() })
          support.close(0 / 0, tensor.where(x:eq(n), 0 / 0, x):max())
          support.close(n * 3, tensor.new(3, dtype):expand({ n }):sum())
        end
      end
    end)
  end)
end
