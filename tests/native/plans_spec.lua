-- A plan must give what its ops give one by one, whatever they are.
local fused = require "influa.core.fused"
local influa = require "influa"
local random_graph = require "tests.support.random_graphs"

local list, nn, tensor = influa.list, influa.nn, influa.tensor

local GRAPHS = tonumber(os.getenv("INFLUA_GRAPHS")) or 150
-- In float32, rounding may move a value across a ReLU's corner, so there the errors are averaged.
local TOLERANCES = { float64 = { "max", 1e-9 }, float32 = { "mean", 1e-3 } }

-- The result, and then each gradient, or false where there is none.
local function outcome(compute, x, parameters, seed)
  return influa.random.with_seed(seed, function()
    local y = compute(x)
    local all = { y:detach() }
    if y:requires_grad() then y:backward(tensor.normal(y:shape(), y:dtype())) end
    for _, leaf in ipairs(list.concat({ x }, parameters)) do
      table.insert(all, leaf:grad() or false)
      leaf:clear_grad()
    end
    return all
  end)
end

local function check(seed, dtype)
  local compute, shape, parameters = random_graph(seed, dtype)
  local compiled = nn.compile(compute)
  local summary, tolerance = table.unpack(TOLERANCES[dtype])
  for call = 1, 4 do
    local x = tensor.normal(shape, dtype)
    if seed % 3 > 0 then x = x:with_grad() end
    local expected, found = outcome(compute, x, parameters, call), outcome(compiled, x, parameters, call)
    for i, wanted in ipairs(expected) do
      local where = ("graph %d, call %d, tensor %d"):format(seed, call, i)
      assert(not wanted == not found[i], where .. ": only one has a gradient")
      if wanted then
        assert(wanted:shape_text() == found[i]:shape_text() and wanted:dtype() == found[i]:dtype(), where)
        local miss = tensor[summary]((found[i] - wanted):abs()):item() / (1 + wanted:abs():max():item())
        assert(miss <= tolerance, ("%s: they differ by %g"):format(where, miss))
      end
    end
  end
  assert.equal(2, nn.replays(compiled))
  if seed % 5 > 0 then return end
  for _ = 1, 14 do -- up to the first check of the plan, which must find nothing wrong
    local x = tensor.normal(shape, dtype)
    compiled(seed % 3 > 0 and x:with_grad() or x)
  end
  assert.equal(16, nn.replays(compiled))
end

for position, isa in ipairs(fused.supported_isas()) do
  describe("random graphs on " .. isa, function()
    local usual = fused.isa()
    setup(function() fused.isa(isa) end)
    teardown(function() fused.isa(usual) end)

    for dtype in pairs(TOLERANCES) do
      it("are the same compiled, in " .. dtype, function()
        local first = 1000000 * position + (dtype == "float32" and 500000 or 0)
        for seed = first, first + GRAPHS - 1 do
          influa.random.with_seed(seed, check, seed, dtype)
        end
      end)
    end
  end)
end
