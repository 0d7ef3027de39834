local fused = require "influa.core.fused"
local influa = require "influa"
local support = require "tests.support"

local T, close, refuses = influa.tensor, support.close, support.refuses

describe("tensors", function()
  it("take numbers on either side of an operator, and widen mixed types", function()
    local x = T({ 1, 2 }, "float32")
    close({ 0, -3 }, 1 - x ^ 2)
    close({ -2, -1 }, 2 / -x)
    assert.equal("float32", (x * 2):dtype())
    assert.equal("float64", (x * T { 2 }):dtype())
  end)

  it("share storage with their views, unless frozen or cloned", function()
    local x = T { { 1, 2 }, { 3, 4 } }
    local copy = x:clone()
    x:transpose()[1]:set(2, 9)
    assert.equal(9, x:get(2, 1))
    assert.equal(3, copy[2][1])
    close({ { 1, 9 }, { 2, 4 } }, x:assign(x:transpose()))
    refuses("read_only", x:freeze()[1].set, x[1], 1, 0)
  end)

  it("may be empty", function()
    local none = T.zeros { 0, 3 }
    close({ 0, 0, 0 }, none:sum(1))
    close(T.zeros { 3, 3 }, none:transpose():matmul(none))
    assert.equal(0, #T({ 0, 0 }):nonzero())
  end)

  it("keep long float32 sums accurate", function() close(1e5, T.full({ 1000000 }, 0.1, "float32"):sum(), 1e-6) end)

  it(
    "print their type, shape and edges",
    function() assert.equal("float64 tensor (9)\n[ 1 2 3 ... 7 8 9]", (tostring(T.range(1, 9)):gsub(" +", " "))) end
  )

  it("draw seeded random numbers of the right distribution", function()
    local draw = influa.random.with_seed
    local normal, uniform = draw(1, T.normal, { 20000 }), draw(1, T.uniform, { 20000 })
    assert.equal(normal:bytes(), draw(1, T.normal, { 20000 }):bytes())
    assert.not_equal(normal:bytes(), draw(2, T.normal, { 20000 }):bytes())
    close({ 0, 1, 0.5, 1 / 12 }, T.stack { normal:mean(), normal:variance(), uniform:mean(), uniform:variance() }, 0.02)
    close(T.range(1, 50), T.permutation(50):sort())
  end)

  it("name the function and the shapes in an error, which has a code", function()
    local function names(code, text, ...) support.contains(refuses(code, ...), text) end
    local a, b = T.zeros { 3, 4 }, T.zeros { 5, 6 }
    names("shape_mismatch", "matmul: cannot multiply shapes (3, 4) and (5, 6)", T.matmul, a, b)
    names("shape_mismatch", "add: shapes (3, 4) and (5, 6) do not broadcast", function() return a + b end)
    names("bad_argument", "add: argument 2 must be a tensor or a number, not nil", function() return a + nil end)
    names("shape_mismatch", "reshape: cannot reshape (3, 4) to (5, 2)", T.reshape, a, { 5, -1 })
    names("out_of_range", "index: position 4 is outside dimension 1 of shape (3, 4)", function() return a[4] end)
    names("out_of_range", "sum: shape (3, 4) has no dimension 3", T.sum, a, 3)
    names("out_of_range", "take: position 0 is not a whole number from 1 to 3", T.take, a, 1, { 0 })
    names("shape_mismatch", "concat: shapes (3, 4) and (5, 6) differ outside dimension 1", T.concat, { a, b }, 1)
    names("shape_mismatch", "concat: shapes (3, 4) and (2) differ", T.concat, { a, T { 1, 2 } }, 2)
    refuses("shape_mismatch", T.new, { { 1, 2 }, { 3 } })
    refuses("singular_matrix", T.solve, T.zeros { 2, 2 }, T.ones { 2, 1 })
    refuses("over_limit", T.zeros, { 1 << 40, 1 << 40 })
    refuses("bad_argument", T.zeros, { 1 }, "float16")
    refuses("bad_argument", T.zeros, { -2 })
    names("shape_mismatch", "linear: input of shape (3, 4) does not fit weight of shape (5, 6)", fused.linear, a, b)
    names(
      "shape_mismatch",
      "lstm: input of shape (1, 2, 3) needs weight 1 to have shape (8, 3), not (8, 5)",
      influa.nn.lstm { input = 5, hidden = 2 },
      T.zeros { 1, 2, 3 }
    )
  end)
end)

describe("autodiff", function()
  it("adds up the uses of a tensor, and the gradients of separate passes", function()
    local x = T({ 3 }):with_grad()
    local y = x * x
    T.sum(y * y + y):backward()
    close({ 4 * 27 + 6 }, x:grad())
    x:sum():backward()
    close({ 4 * 27 + 7 }, x:grad())
    x:clear_grad()
    assert.is_nil(x:grad())
  end)

  it("gives each input a gradient of its own type", function()
    local x = T({ 1, 2 }, "float32"):with_grad()
    T.sum(x * T { 3, 4 }):backward()
    assert.equal("float32", x:grad():dtype())
    close({ 3, 4 }, x:grad())
  end)

  it("records nothing in no_grad or past detach, and resumes after an error", function()
    local x = T({ 1 }):with_grad()
    assert.is_false(T.no_grad(T.exp, x):requires_grad())
    assert.is_false((x:detach() * 2):requires_grad())
    refuses("bad_argument", T.no_grad, T.exp, "text")
    assert.is_true(x:exp():requires_grad())
  end)

  it("refuses what would give a wrong gradient", function()
    local x, c = T({ 1, 2 }):with_grad(), T { 3, 4 }
    local y = x * c
    refuses("shape_mismatch", y.backward, y)
    local changed = y:sum()
    c:set(1, 0)
    refuses("changed_in_place", changed.backward, changed)
    local shared = x:exp()
    shared:sum():backward()
    refuses("history_freed", T.backward, shared:sum())
    refuses("no_gradient", T.backward, c:sum())
  end)

  it("warns, with the user's line, if the result depends on a draw that passes no gradient", function()
    for _, draw in ipairs { T.poisson, T.gamma, function(mean) return T.negative_binomial(mean, 3) + 0 end } do
      local mean = T({ 5 }):with_grad()
      local _, warning = support.warns("lost_gradient", T.backward, (draw(mean) * mean):sum())
      support.contains(warning.message, "tensor_spec.lua:")
      draw(mean)
      support.is_silent(T.backward, (T.no_grad(draw, mean) * mean):sum())
    end
  end)

  it("walks and frees a very long chain", function()
    local x = T(1):with_grad()
    local y = x
    for _ = 1, 100000 do
      y = y + x
    end
    y:backward()
    assert.equal(100001, x:grad():item())
  end)
end)

describe("memory", function()
  it("stays small while tensors are dropped, with no manual collection", function()
    collectgarbage()
    local before, most = fused.bytes_in_use(), 0
    for _ = 1, 10000 do
      T.zeros { 10000 }
      most = math.max(most, fused.bytes_in_use())
    end
    assert.is_true(most - before < 100e6)
  end)

  it("does not creep up in Lua's heap over many training steps #slow", function()
    local status, output = support.influa {
      "run",
      support.path(
        "steps.lua",
        [[
      local w = require("influa").tensor.zeros({ 10000 }):with_grad()
      local start, most = collectgarbage("count"), 0
      for _ = 1, 30000 do
        local loss = w:clone():select(1, 1)
        loss:backward()
        most = math.max(most, collectgarbage("count"))
      end
      print(most / start)
    ]]
      ),
    }
    assert.equal(0, status)
    assert.is_true(tonumber(output) < 1.7)
  end)

  it("is all given back after errors and unused histories", function()
    local function work()
      local x = T.ones({ 8, 8 }):with_grad()
      pcall(T.concat, { x:exp(), x[1] }, 1)
      pcall(T.solve, x * 0, x)
      x:matmul(x):tanh():sum():backward()
    end
    collectgarbage()
    collectgarbage()
    local before = fused.bytes_in_use()
    work()
    collectgarbage()
    assert.equal(before, fused.bytes_in_use())
  end)
end)
