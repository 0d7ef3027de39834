--- What Lua cannot tell about a function by itself. The tensor module fills these tables in.
local functions = {}

--- The functions that `list.map` calls with the item alone, because a position would be a surplus argument or would
--- be mistaken for an option, such as the base of a logarithm.
---@type table<function, boolean?>
functions.takes_no_position = {}

--- For each function that only checks its arguments and passes them on, the function that does the work.
---@type table<function, function?>
functions.wrapped = {}

return functions
