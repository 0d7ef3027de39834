--- Checks of values and gradients.
local influa = require "influa"
local support = require "tests.support"

local list, tensor = influa.list, influa.tensor
local gradients = {}

--- Random float64 inputs of these shapes, away from zero where some ops have a kink.
function gradients.inputs(shapes, positive)
  return influa.random.with_seed(#shapes, list.map, shapes, function(shape)
    local size = 0.2 + tensor.uniform(shape)
    return positive and size or size * tensor.normal(shape):sign()
  end)
end

--- The result, then each input's gradient for a fixed gradient of the result.
function gradients.evaluate(op, inputs, dtype, upstream)
  local leaves = list.map(inputs, function(input) return input:with_grad(dtype) end)
  local output = op(table.unpack(leaves))
  upstream = upstream or influa.random.with_seed(7, tensor.normal, output:shape())
  output:backward(upstream)
  return list.extend({ output }, list.map(leaves, function(leaf) return leaf:grad() end)), upstream
end

--- Backward against central differences.
function gradients.check(op, inputs)
  local results, upstream = gradients.evaluate(op, inputs)
  for i, input in ipairs(inputs) do
    local flat, numeric = input:reshape { -1 }, {}
    for k = 1, #flat do
      local value, sides = flat[k], {}
      for side, step in ipairs { 1e-6, -1e-6 } do
        flat:set(k, value + step)
        sides[side] = (op(table.unpack(inputs)) * upstream):sum():item()
      end
      flat:set(k, value)
      numeric[k] = (sides[1] - sides[2]) / 2e-6
    end
    support.close(tensor.new(numeric):reshape(input:shape()), results[i + 1], 1e-6, "gradient " .. i)
  end
end

--- The same, with each input handed to the op as a view that is offset, strided and turned about.
function gradients.check_on_views(op, inputs)
  local function scattered(t)
    if t:rank() == 0 then return tensor.stack({ t * 0, t }):select(1, 2) end
    local turned = tensor.stack({ t * 0, t }, -1):transpose(1, -2):clone()
    return turned:select(-1, 2):transpose(1, -1)
  end
  local function on_views(...) return op(table.unpack(list.map({ ... }, scattered))) end
  support.close(op(table.unpack(inputs)), on_views(table.unpack(inputs)))
  gradients.check(on_views, inputs)
end

return gradients
