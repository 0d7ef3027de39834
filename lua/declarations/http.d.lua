---@meta influa.core.http
--- One GET request, from native/bindings/http/http.c. This file is never run.

local http = {}

--- Asks for an address, and follows redirects.
---@param url string
---@param stall_seconds integer how long to wait without progress
---@param most_bytes integer
---@return integer? status nil when no whole reply came
---@return string body or, without a status, a reason that never holds the address
---@return integer|boolean advice Retry-After in seconds, or 0; without a status, whether trying again might help
function http.get(url, stall_seconds, most_bytes) end

return http
