---@meta cjson
--- What Influa uses of Lua CJSON. This file is never run.

---@class cjson
---@field null lightuserdata stands for JSON's null
local cjson = {}

--- A copy of the module, with settings of its own.
---@return cjson
function cjson.new() end

--- The value that a JSON text holds.
---@param source string
---@return any
function cjson.decode(source) end

--- Sets how deeply lists and objects may nest.
---@param depth integer
function cjson.decode_max_depth(depth) end

--- Sets whether NaN, infinity and hexadecimal numbers are accepted.
---@param accepted boolean
function cjson.decode_invalid_numbers(accepted) end

return cjson
