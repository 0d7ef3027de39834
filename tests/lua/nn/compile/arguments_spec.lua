local compiling = require "tests.support.compiling"
local influa = require "influa"
local support = require "tests.support"

local nn, tensor = influa.nn, influa.tensor
local batch = compiling.batch

describe("a compiled function", function()
  it("tells an argument from the same tensor held or given twice", function()
    local held = batch()
    local compiled = nn.compile(function(a, b) return a + 2 * b + 4 * held end)
    for _ = 1, 3 do
      compiled(held, held)
    end
    local a, b = batch(), batch()
    support.close(a + 2 * b + 4 * held, compiled(a, b), 1e-6)
    assert.equal(1, nn.replays(compiled))
  end)

  it("takes numbers and tables as arguments, but none that it would change", function()
    local compiled = nn.compile(function(x, extra, power) return (x + extra.shift) * power end)
    for round = 1, 8 do
      local x, shift, power = batch(), batch(), round % 2
      support.close((x + shift) * power, compiled(x, { shift = shift }, power), 1e-6)
    end
    assert.equal(4, nn.replays(compiled))
    local state = { sum = tensor.zeros { 1 } }
    local add = nn.compile(function(own)
      own.sum = own.sum + 1
      return own.sum
    end)
    local _, warning = support.warns("not_compiled", function()
      for _ = 1, 5 do
        add(state)
      end
    end)
    assert.equal(5, state.sum:item())
    support.contains(warning.message, "changes its arguments")
  end)
end)

describe("a compiled function that asks which tensor or table it was given", function()
  local known, settings = tensor.full({ 1 }, 7):with_grad(), { scale = 2 }
  local scales = { [known] = 5 }
  local function fresh() return tensor.uniform { 1 } end
  local function twice(x) return x, x end
  local CASES = {
    ["whether two are one"] = {
      function(q, memory) return q == memory and 2 * q or 3 * q + memory end,
      function() return twice(fresh()) end,
      function() return fresh(), fresh() end,
    },
    ["whether it is its own"] = {
      function(x) return x == known and 2 * x or 3 * x end,
      function() return known end,
      function() return fresh():with_grad() end,
    },
    ["by looking it up"] = {
      function(x) return x * (scales[x] or 1) end,
      function() return known end,
      function() return fresh():with_grad() end,
    },
    ["of a table"] = {
      function(x, given) return given == settings and x * given.scale or -x end,
      function() return fresh(), settings end,
      function() return fresh(), { scale = 2 } end,
    },
  }
  for name, case in pairs(CASES) do
    it("gets the right answer: " .. name, function()
      local action, compiled = case[1], nn.compile(case[1])
      for _, kind in ipairs { 2, 3, 2 } do
        for _ = 1, 8 do
          local given = { case[kind]() }
          support.close(action(table.unpack(given)), compiled(table.unpack(given)))
        end
      end
      assert.is_true(nn.replays(compiled) >= 18)
    end)
  end

  it("gives its own tensor one gradient", function()
    local compiled = nn.compile(function(x) return (x * known):sum() end)
    for _ = 1, 4 do
      known:clear_grad()
      compiled(known):backward()
      support.close({ 14 }, known:grad())
    end
  end)
end)
