--- What a decoder is fed: the last known value, and then the values that follow it.
local tensor = require "influa.tensor"

local decoding = {}

--- The first input, (batch, 1, series), on the targets' scale.
---@param x influa.Tensor
---@param shape influa.WindowShape
---@param options { target: string }
---@return influa.Tensor
function decoding.start(x, shape, options)
  local last = x:slice(2, -1):slice(3, 1, shape.series)
  if options.target == "change" then return tensor.zeros(last:shape(), last:dtype()) end
  return last
end

--- LearnerAdapter forcing: the true targets, one step late. (batch, steps, series)
---@param start influa.Tensor
---@param targets influa.Tensor (batch, steps * series)
---@return influa.Tensor
function decoding.forced(start, targets)
  local by_step = targets:reshape { #start, -1, start:size(3) }
  return tensor.concat({ start, by_step }, 2):slice(2, 1, -2)
end

--- Whether the decoder's outputs are the targets themselves, and so can be fed back to it. A distribution's are not:
--- its decoder is fed the first input at every step, so that the spread at each horizon is learnt from the origin.
---@param shape influa.WindowShape
---@return boolean
function decoding.feeds_back(shape) return (shape.parameters or 1) == 1 end

return decoding
