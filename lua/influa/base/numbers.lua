--- Lua numbers that may be missing.
local numbers = {}

--- What marks a missing value. It equals nothing, not even itself.
numbers.NAN = 0 / 0

--- Whether a number is there, rather than NaN.
---@param value number
---@return boolean
function numbers.is_known(value) return value == value end

--- Whether a number is neither NaN nor infinite.
---@param value number
---@return boolean
function numbers.is_finite(value) return math.abs(value) < math.huge end

--- The nearest integer.
---@param value number
---@return integer
function numbers.round(value) return math.floor(value + 0.5) end

return numbers
