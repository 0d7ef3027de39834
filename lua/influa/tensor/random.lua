--- Named random streams. A task draws from a stream that depends only on the seed and the task's name,
--- so its result is the same whatever ran before it and whichever process runs it.
local errors = require "influa.base.errors"
local tensor = require "influa.tensor"

local FNV_OFFSET, FNV_PRIME = 0xcbf29ce484222325, 0x100000001b3
local LOW_52_BITS = (1 << 52) - 1

--- A seed for a named part of a task (FNV-1a), small enough to survive JSON.
---@param seed integer
---@param name string|integer
---@return integer
local function derive(seed, name)
  local hash = FNV_OFFSET
  for character in (seed .. "/" .. name):gmatch(".") do
    hash = (hash ~ character:byte()) * FNV_PRIME
  end
  local mixed = hash ~ (hash >> 32)
  return mixed & LOW_52_BITS
end

--- Runs a function on the stream of this seed, then resumes the stream from before.
---@param seed integer
---@param action function
---@param ... any
---@return any ...
local function with_seed(seed, action, ...)
  local before = tensor.seed(seed)
  local _ <close> = errors.finally(function() tensor.seed(before) end)
  return action(...)
end

--- The seed of a named branch of the current stream, which is left where it was.
---@param name string|integer
---@return integer
local function branch(name)
  local state = tensor.seed(0)
  tensor.seed(state)
  return derive(state, name)
end

return { derive = derive, with_seed = with_seed, branch = branch }
