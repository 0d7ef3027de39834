-- Against numbers from PyTorch; tests/reference/generate.py says how they were made.
local fused = require "influa.core.fused"
local gradients = require "tests.support.gradients"
local influa = require "influa"
local support = require "tests.support"

local OPS = {
  lstm = function(x, ...) return fused.lstm(x, { ... }) end,
  gru = function(x, initial, ...) return fused.gru(x, { ... }, initial) end,
  causal_attention = function(q, k, v)
    local steps = influa.tensor.range(1, 4)
    return fused.attention(q, k, v, 2, steps:unsqueeze(2):ge(steps))
  end,
  cross_attention = function(q, k, v) return fused.attention(q, k, v, 2) end,
  layer_norm = fused.layer_norm,
}

describe("PyTorch", function()
  for name, op in pairs(OPS) do
    it("gives the same values and gradients for " .. name, function()
      local case, inputs = support.reference("pytorch", name), {}
      while case["input." .. #inputs + 1] do
        inputs[#inputs + 1] = case["input." .. #inputs + 1]
      end
      for dtype, tolerance in pairs { float64 = 1e-12, float32 = 1e-5 } do
        local results = gradients.evaluate(op, inputs, dtype, case.upstream)
        support.close(case.output, results[1], tolerance)
        for i = 1, #inputs do
          support.close(case["grad." .. i], results[i + 1], tolerance, "gradient " .. i)
        end
      end
    end)
  end

  for _, name in ipairs { "adam", "adamw", "sgd" } do
    it("takes the same steps with " .. name, function()
      local case = support.reference("pytorch", name)
      local w = case.start:with_grad()
      local optimizer = influa.nn[name]({ w }, {
        rate = 0.05,
        weight_decay = 0.1,
        clip = 2,
        momentum = name == "sgd" and 0.9 or nil,
      })
      for _ = 1, 5 do
        (w ^ 4):sum():backward()
        optimizer:step()
      end
      support.close(case["end"], w, 1e-6)
    end)
  end
end)
