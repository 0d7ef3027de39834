--- A set of examples: tensors that have a row for each.
local fail = require("influa.base.errors").fail
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local tensor = require "influa.tensor"
local text = require "influa.base.text"

local examples = {}

local CHUNK_SIZE = 4096 -- how many of a lazy set's examples are materialised at once
local FIELDS = { "x", "y", "weights", "extra" }

---@class influa.Examples
---@field x influa.Tensor
---@field y influa.Tensor NaN where a target is missing
---@field weights? influa.Tensor
---@field extra? table<string, influa.Tensor> more inputs, by name
---@field cut? fun(rows: influa.Tensor): influa.Examples gives some examples of a lazy set, which holds no tensors
---@field days? influa.Tensor the origin of each example of a lazy set

examples.RULE = options.rule(nil, "a table of tensors { x = ..., y = ... }", function(value)
  if type(value) == "table" and getmetatable(value) and rawget(value, "cut") then return value end
  if type(value) == "table" and tensor.is_tensor(value.x) and tensor.is_tensor(value.y) then return value end
end)

--- The examples with a function applied to each of their tensors.
---@param data influa.Examples
---@param change fun(t: influa.Tensor, name: string): influa.Tensor
---@return influa.Examples
function examples.map(data, change)
  local changed = { x = change(data.x, "x"), y = change(data.y, "y") }
  if data.weights then changed.weights = change(data.weights, "weights") end
  if data.extra then
    changed.extra = {}
    for name, values in pairs(data.extra) do
      changed.extra[name] = change(values, name)
    end
  end
  return changed
end

--- Weights whose mean is 1, so that they change neither the size of the loss nor that of a step.
---@param weights influa.Tensor
---@return influa.Tensor
local function normalised(weights)
  if weights:ge(0):eq(0):any() or not weights:any() then
    fail("bad_argument", "nn.train: weights must be 0 or more, and not all 0")
  end
  return weights / weights:mean()
end

---@param data influa.Examples
---@return integer
function examples.count(data) return #(data.cut and data.days or data.x) end

---@param data influa.Examples a lazy set, whose examples are made as they are needed
---@param dtype influa.DType
---@return influa.Examples
local function prepare_lazy(data, dtype)
  local cut_as_given = assert(data.cut)
  local weights = data.weights and normalised(data.weights):to(dtype)
  if weights and #weights ~= #data.days then
    local template = "nn.train: weights has shape %s, but needs a row for each of %d examples"
    fail("shape_mismatch", template, weights:shape_text(), #data.days)
  end
  local function cut(rows)
    local part = cut_as_given(rows)
    local own_weights = weights and weights:take(1, rows)
    return { x = part.x:to(dtype), y = part.y:to(dtype), extra = part.extra, weights = own_weights }
  end
  return { cut = cut, days = data.days, weights = weights } --[[@as any]]
end

--- Checks the examples, and gives x, y and the weights the network's type.
---@param data influa.Examples
---@param dtype influa.DType
---@return influa.Examples
function examples.prepare(data, dtype)
  if data.cut then return prepare_lazy(data, dtype) end
  local x, y = data.x, data.y
  if x:rank() == 0 or y:rank() == 0 or #x ~= #y or #x == 0 then
    local template = "nn.train: x has shape %s and y %s, but they need the same rows, at least one"
    fail("shape_mismatch", template, x:shape_text(), y:shape_text())
  end
  if not y:known():any() then fail("too_little_data", "nn.train: every target is missing") end
  if not getmetatable(data) then -- a learner's training set has more fields
    local others = list.filter(list.keys(data), function(key) return not list.contains(FIELDS, key) end)
    for _, key in ipairs(others) do
      log.warn("unused_option", "nn.train: the examples' '%s' has no effect; %s", key, text.suggest(key, FIELDS))
    end
  end
  local prepared = examples.map(data, function(values, name)
    local rows = tensor.from(values)
    if rows:rank() == 0 or #rows ~= #x then
      fail(
        "shape_mismatch",
        "nn.train: %s has shape %s, but needs a row for each of %d examples",
        name,
        rows:shape_text(),
        #x
      )
    end
    return rows
  end)
  prepared.x = x:to(dtype)
  prepared.y = y:to(dtype)
  if prepared.weights then prepared.weights = normalised(prepared.weights):to(dtype) end
  return prepared
end

--- Whether there are neither weights nor missing targets.
---@param data influa.Examples
---@return boolean
function examples.are_plain(data)
  if data.weights then return false end
  return data.cut ~= nil or not data.y:known():eq(0):any()
end

--- Goes through the examples in batches, in this order or else in their own.
---@param data influa.Examples
---@param size integer
---@param order? influa.Tensor
---@return fun(): influa.Examples?
function examples.batches(data, size, order)
  local count, seen = examples.count(data), 0
  local chunk, chunk_offset, chunk_size = data, 0, 0
  return function()
    if seen == count then return nil end
    local first, last = seen + 1, math.min(seen + size, count)
    seen = last
    if order and not data.cut then
      local rows = order:slice(1, first, last)
      return examples.map(data, function(values) return values:take(1, rows) end)
    end
    if data.cut and last > chunk_offset + chunk_size then
      chunk_offset = first - 1
      chunk_size = math.min(math.ceil(CHUNK_SIZE / size) * size, count - chunk_offset)
      local positions = tensor.range(first, chunk_offset + chunk_size)
      chunk = data.cut(order and order:take(1, positions) or positions)
    end
    return examples.map(chunk, function(values) return values:slice(1, first - chunk_offset, last - chunk_offset) end)
  end
end

return examples
