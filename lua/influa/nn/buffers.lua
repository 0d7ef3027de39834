--- Buffers are a module's tensors that are not parameters, such as a fixed projection or running statistics. Among its
--- weights they have names like "buffer/encoder.mean". Loading puts a new tensor in a buffer's place and never writes
--- into the old one, which may be a view of a script's data.
local list = require "influa.base.list"
local log = require "influa.base.log"
local slots = require "influa.nn.slots"
local tensor = require "influa.tensor"

local buffers = {}

--- `forward` may create a table of buffers, with a count or a flag beside them. So that loading can create it again,
--- those are saved too, under names like "integer/statistics.count". These turn them back into Lua values.
---@type table<string, fun(number: number): any>
local SCALARS = {
  integer = math.tointeger,
  float = function(number) return number end,
  boolean = function(number) return number ~= 0 end,
}

--- Splits the name of a saved buffer or scalar. The name of a parameter gives nil.
---@param name any
---@return string? kind
---@return string path the name of its slot
function buffers.parse_name(name)
  local kind, path = tostring(name):match("^(%l+)/(.*)$")
  if kind == "buffer" or SCALARS[kind] then
    return kind, path --[[@as string]]
  end
  return nil, name
end

--- Splits a slot's name at its last dot.
---@param name string
---@return string parent_name empty for the module itself
---@return string key
local function split_path(name)
  local parent_name, key = name:match("^(.-)%.?([^.]*)$")
  return assert(parent_name), (assert(key))
end

--- Adds the numbers and booleans in a table.
---@param weights table<string, influa.Tensor>
---@param slot influa.Slot the table's
local function add_scalars(weights, slot)
  for key, value in pairs(slot.value) do
    local kind = math.type(value) or type(value)
    if kind == "boolean" then value = value and 1 or 0 end
    if SCALARS[kind] then weights[("%s/%s.%s"):format(kind, slot.name, key)] = tensor.new(value) end
  end
end

--- Adds a copy of each of a module's buffers to its weights.
---@param network influa.Module
---@param weights table<string, influa.Tensor>
function buffers.save(network, weights)
  local all, leads_to_buffer = slots.all(network), {}
  for _, slot in ipairs(all) do
    if slot.is_own and slots.holds_buffer(slot) then
      weights["buffer/" .. slot.name] = slot.value:detach():clone()
      local parent_name = split_path(slot.name)
      while parent_name ~= "" do
        leads_to_buffer[parent_name] = true
        parent_name = split_path(parent_name)
      end
    end
  end
  for _, slot in ipairs(all) do
    local is_plain_table = type(slot.value) == "table" and not getmetatable(slot.value)
    if is_plain_table and slot.is_own and leads_to_buffer[slot.name] then add_scalars(weights, slot) end
  end
end

---@param first influa.Tensor
---@param second influa.Tensor
---@return boolean
local function are_identical(first, second)
  if first:dtype() ~= second:dtype() or first:shape_text() ~= second:shape_text() then return false end
  return first:bytes() == second:bytes()
end

--- The slot of this name. One that `forward` has not created yet is made, with any tables that lead to it.
---@param by_name table<string, influa.Slot> changed here
---@param name string
---@param created table<table, boolean> gets the tables that are made
---@return influa.Slot? slot nil if the module can have none
local function slot_named(by_name, name, created)
  if by_name[name] then return by_name[name] end
  local parent_name, key = split_path(name)
  if slots.is_in_closure(key) then return nil end -- a local variable cannot be created
  local parent = slot_named(by_name, parent_name, created)
  if not parent or not parent.is_own then return nil end
  if type(parent.value) ~= "table" then
    if parent.value then return nil end
    parent.value = {}
    parent.replace(parent.value)
    created[parent.value] = true
  end
  local holder, index = parent.value, key ---@type table, any
  if key:find("^%-?%d+$") then index = tonumber(key) end
  local function replace(new) holder[index] = new end
  by_name[name] = { name = name, value = holder[index], replace = replace, is_own = true, holder = holder }
  return by_name[name]
end

--- Puts a copy of a saved buffer in its slot. Slots that held one tensor, and were saved alike, hold one again.
---@param slot influa.Slot
---@param saved influa.Tensor
---@param replacements table<influa.Tensor, influa.Tensor> by the tensor that each replaces; changed here
local function replace_buffer(slot, saved, replacements)
  if not tensor.is_tensor(slot.value) then return slot.replace(saved:clone()) end
  if are_identical(slot.value, saved) then return end
  local earlier = replacements[slot.value]
  if earlier and are_identical(earlier, saved) then return slot.replace(earlier) end
  replacements[slot.value] = saved:clone()
  slot.replace(replacements[slot.value])
end

--- Sets a module's buffers from its saved weights. Those that the weights lack stay as they are.
---@param network influa.Module
---@param weights table<string, influa.Tensor>
---@param dtype? influa.DType to convert them to
function buffers.load(network, weights, dtype)
  local names = list.filter(list.keys(weights), function(name) return buffers.parse_name(name) == "buffer" end)
  if #names == 0 then return end
  local all = slots.all(network, list.find(names, slots.is_in_closure) ~= nil)
  local by_name, created, replacements = {}, {}, {}
  for _, slot in ipairs(all) do
    by_name[slot.name] = slot
  end
  for _, name in ipairs(names) do
    local _, path = buffers.parse_name(name)
    local slot, saved = slot_named(by_name, path, created), weights[name]:detach()
    if slot and slot.is_own and not tensor.is_parameter(slot.value) then
      replace_buffer(slot, saved:to(dtype or saved:dtype()), replacements)
    else
      log.warn_once("unused_weights", "load: the module has no buffer '%s' of its own, so that is not loaded", path)
    end
  end
  for _, slot in ipairs(all) do -- a tensor in the module's table may also be known to `forward` as a script's variable
    if not slot.is_own and not slot.holder and replacements[slot.value] then slot.replace(replacements[slot.value]) end
  end
  for name, saved in pairs(weights) do
    local kind, path = buffers.parse_name(name)
    local slot = SCALARS[kind] and slot_named(by_name, path, created)
    if slot and created[slot.holder] then slot.replace(SCALARS[kind](saved:item())) end
  end
end

--- The slots of the layers that a network model's module shares with the script, and so with every other fit.
---@param network influa.Module
---@return influa.Slot[]
local function shared_slots(network)
  return list.filter(slots.all(network), function(slot) return slot.is_own and slot.is_shared end)
end

--- Gives a function that puts the shared layers' buffers back as they are now, and removes any that were created since.
---@param network influa.Module
---@return fun()
function buffers.checkpoint(network)
  local before, existed, copies = shared_slots(network), {}, {}
  if #before == 0 then
    return function() end
  end
  for _, slot in ipairs(before) do
    existed[slot.name] = true
    if slots.holds_buffer(slot) then copies[slot.value] = slot.value:detach():clone() end
  end
  return function()
    for _, slot in ipairs(shared_slots(network)) do
      if not existed[slot.name] then slot.replace(nil) end
    end
    for _, slot in ipairs(before) do
      slot.replace(slot.value)
    end
    for buffer, copy in pairs(copies) do
      if not are_identical(buffer, copy) then buffer:assign(copy) end
    end
  end
end

return buffers
