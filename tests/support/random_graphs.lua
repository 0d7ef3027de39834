-- Random computations, as functions of some tensors. Each op takes earlier values, so they branch and rejoin.
local fused = require "influa.core.fused"
local influa = require "influa"

local list, tensor = influa.list, influa.tensor

local MAX_ELEMENTS = 60000
local SIZES = { 1, 2, 3, 3, 4, 5, 8, 8, 9, 16, 17, 32, 37, 64 }

local function shape_like(t, dim, size)
  local shape = t:shape()
  shape[dim] = size
  return shape
end

local function bounded(t) return t:tanh() end

-- Each op draws its settings for a value `a`, and gives a function of the values, or nothing if `a` does not suit.
-- `g.other(shape)` gives the position of a value of that shape: an earlier one, or a new parameter.
local OPS = {}

function OPS.unary(g, a)
  local name = g.pick {
    "neg",
    "abs",
    "tanh",
    "sigmoid",
    "relu",
    "gelu",
    "sin",
    "cos",
    "softplus",
    "erf",
    "square",
    "clone",
  }
  return function(v) return tensor[name](v[a]) end
end

function OPS.of_positive(g, a)
  local name = g.pick { "sqrt", "log", "log1p", "exp", "expm1", "lgamma", "digamma" }
  return function(v) return tensor[name](v[a]:sigmoid() + 0.5) end
end

function OPS.with_number(g, a)
  local name, number = g.pick { "add", "sub", "mul", "maximum", "minimum" }, g.pick { 0.5, -0.25, 2 }
  local is_first = g.draw(2) == 1
  return function(v) return is_first and tensor[name](number, v[a]) or tensor[name](v[a], number) end
end

local function broadcasting(g, t)
  local shape = list.map(t:shape(), function(size) return g.draw(4) == 1 and 1 or size end)
  while #shape > 0 and g.draw(4) == 1 do
    table.remove(shape, 1)
  end
  return shape
end

function OPS.binary(g, a, t)
  local name, b = g.pick { "add", "add", "sub", "mul", "mul", "maximum", "minimum" }, g.other(broadcasting(g, t))
  if g.draw(2) == 1 then
    a, b = b, a
  end
  return function(v) return tensor[name](v[a], v[b]) end
end

function OPS.ratio(g, a, t)
  local b, is_power = g.other(broadcasting(g, t)), g.draw(2) == 1
  return function(v)
    if is_power then return (v[a]:sigmoid() + 0.5) ^ bounded(v[b]) + v[a] ^ 2 end
    return v[a] / (v[b]:square() + 1)
  end
end

function OPS.where(g, a, t)
  local test, b = g.other(broadcasting(g, t)), g.other(broadcasting(g, t))
  return function(v) return tensor.where(v[test]:gt(0.123), v[a], v[b]) end
end

function OPS.cut_off(g, a)
  local is_detached = g.draw(2) == 1
  return function(v) return v[a] * (is_detached and bounded(v[a]:detach()) or tensor.no_grad(bounded, v[a])) end
end

function OPS.convert(_, a, t)
  if t:dtype() == "float32" then
    return function(v) return v[a]:to("float64"):sin():to("float32") end
  end
end

function OPS.random(g, a, t)
  local is_dropout, shape = g.draw(2) == 1, broadcasting(g, t)
  return function(v)
    if is_dropout then return fused.dropout(v[a], 0.3, nil, v[a]) end
    return v[a] + tensor.normal(shape, t:dtype())
  end
end

function OPS.widen(g, a, t)
  if t:rank() > 3 then return nil end
  local dim, size = g.draw(t:rank() + 1), g.pick { 1, 2, 3 }
  return function(v) return v[a]:unsqueeze(dim):expand(shape_like(v[a]:unsqueeze(dim), dim, size)) end
end

-- These are given a dimension too.
local ALONG = {}

function ALONG.reduce(g, a, _, dim)
  local name, keep = g.pick { "mean", "mean", "max", "min", "logsumexp" }, g.draw(2) == 1
  local along = g.draw(8) > 1 and dim or nil
  return function(v) return tensor[name](v[a], along, keep) end
end

function ALONG.softmax(g, a, _, dim)
  local name = g.pick { "softmax", "log_softmax", "cumsum", "flip" }
  return function(v) return bounded(tensor[name](v[a], dim)) end
end

function ALONG.slice(g, a, t, dim)
  local first = g.draw(t:size(dim))
  local last = first - 1 + g.draw(t:size(dim) - first + 1)
  local step = g.pick { 1, 1, 2, 3 }
  return function(v) return v[a]:slice(dim, first, last, step) end
end

function ALONG.select(g, a, t, dim)
  local position = g.draw(t:size(dim))
  return function(v) return v[a]:select(dim, position) end
end

function ALONG.transpose(g, a, t, dim)
  local other = g.draw(t:rank())
  return function(v) return v[a]:transpose(dim, other) end
end

function ALONG.windows(g, a, t, dim)
  local size = g.draw(math.min(t:size(dim), 4))
  if t:rank() < 4 then
    local step = g.pick { 1, 1, 2 }
    return function(v) return v[a]:windows(dim, size, step) end
  end
end

function ALONG.reshape(g, a, t, dim)
  local shape = t:shape()
  local factor = g.pick { 2, 3, 4 }
  if shape[dim] % factor == 0 and #shape < 4 then
    table.insert(shape, dim, shape[dim] // factor)
    shape[dim + 1] = factor
  elseif dim > 1 then
    shape[dim - 1] = shape[dim - 1] * table.remove(shape, dim)
  end
  return function(v) return v[a]:reshape(shape) end
end

function ALONG.join(g, a, t, dim)
  local b, c = g.other(shape_like(t, dim, g.pick(SIZES))), g.other(t:shape())
  local before = g.draw(3) - 1
  return function(v) return tensor.concat({ v[b], bounded(v[a]), v[c] }, dim):pad(dim, before) end
end

function ALONG.stack(g, a, t, dim)
  local b = g.other(t:shape())
  if t:rank() < 4 then
    return function(v) return tensor.stack({ v[a] + 1, v[b] }, dim) end
  end
end

function ALONG.shifted_sum(g, a, t, dim)
  local gap = g.draw(t:size(dim)) - 1
  return function(v) return v[a]:slice(dim, 1 + gap) + v[a]:slice(dim, 1, -1 - gap) end
end

function ALONG.take(g, a, t, dim)
  local positions = list.map(list.range(1, g.draw(4)), function() return g.draw(t:size(dim)) end)
  local size = t:size(dim)
  return function(v) return v[a]:take(dim, positions):scatter(dim, positions, size) end
end

function ALONG.linear(g, a, t)
  local outputs, kind = g.pick(SIZES), g.draw(4)
  local weight, bias = g.other({ t:size(-1), outputs }, true), g.other({ outputs }, true)
  return function(v)
    if kind == 1 then return (v[a]:matmul(v[weight]) + v[bias]):relu() end
    return fused.linear(v[a], v[weight], kind > 2 and v[bias] or nil, kind == 4)
  end
end

function ALONG.linear_of_join(g, a, t)
  local width, outputs = g.pick(SIZES), g.pick(SIZES)
  local b = g.other(shape_like(t, t:rank(), width))
  local weight, bias = g.other({ t:size(-1) + width, outputs }, true), g.other({ outputs }, true)
  return function(v) return fused.linear(tensor.concat({ v[a], v[b] }, -1), v[weight], v[bias]):relu() end
end

function ALONG.matmul(g, a, t)
  if t:rank() < 2 then return nil end
  local batch = list.copy(t:shape(), t:rank() - 2)
  if #batch > 0 and g.draw(3) == 1 then batch[g.draw(#batch)] = 1 end
  local kind, size = g.draw(4), g.pick(SIZES)
  local matrices = { { t:size(-1), size }, { size, t:size(-1) }, { size, t:size(-2) } }
  local b = g.other(kind == 4 and { t:size(-1) } or list.concat(batch, matrices[kind]))
  return function(v)
    if kind == 3 then return v[b]:matmul(v[a]) / t:size(-2) end
    return v[a]:matmul(kind == 2 and v[b]:transpose() or v[b]) / t:size(-1)
  end
end

function ALONG.layer_norm(g, a, t)
  local gain, bias = g.other({ t:size(-1) }, true), g.other({ t:size(-1) }, true)
  if t:size(-1) > 4 then
    return function(v) return fused.layer_norm(v[a] + v[gain], v[gain], v[bias]) end
  end
end

local COMMONER = { "unary", "binary", "binary", "binary", "linear", "slice" }
local NAMES = list.concat(list.keys(OPS), list.keys(ALONG), COMMONER)

-- Gives the function, its first argument's shape, and the parameters that it holds.
return function(seed, dtype)
  local g, state = {}, seed
  function g.draw(count) -- a generator of its own, since the graph draws from the tensors'
    state = state * 6364136223846793005 + 1442695040888963407
    return (state >> 33) % count + 1
  end
  function g.pick(choices) return choices[g.draw(#choices)] end

  local shape = list.map(list.range(1, g.draw(3)), function() return g.pick(SIZES) end)
  local values, makers, parameters = { tensor.normal(shape, dtype) }, {}, {}
  function g.other(wanted, is_new)
    local text = "(" .. table.concat(wanted, ", ") .. ")"
    local alike = list.filter(list.range(1, #values), function(i) return values[i]:shape_text() == text end)
    if #alike > 0 and not is_new and g.draw(4) > 1 then return g.pick(alike) end
    local parameter = (tensor.normal(wanted, dtype) * (is_new and wanted[1] ^ -0.5 or 1)):with_grad()
    table.insert(parameters, parameter)
    table.insert(values, parameter)
    makers[#values] = function() return parameter end
    return #values
  end

  local latest = 1
  for _ = 1, 2 + g.draw(14) do
    local name, a = g.pick(NAMES), g.draw(4) == 1 and g.draw(#values) or latest
    local t = values[a]
    local make = OPS[name] and OPS[name](g, a, t)
    if ALONG[name] and t:rank() > 0 then make = ALONG[name](g, a, t, g.draw(t:rank())) end
    local value = make and tensor.no_grad(make, values)
    if value and value:size() <= MAX_ELEMENTS then
      table.insert(values, value)
      makers[#values] = make
      latest = #values
    end
  end

  local function compute(x)
    local made = { x }
    for i = 2, latest do
      made[i] = makers[i](made)
    end
    return made[latest]
  end
  return compute, shape, parameters
end
