---@meta influa.core.system
--- Clocks, terminals, encodings and checksums, from native/bindings/system.c. This file is never run.

local system = {}

--- Seconds on a clock that never goes back.
---@return number
function system.seconds() end

--- The day that it is now in a time zone such as "US/Eastern", counted from 1970.
---@param zone string
---@return integer
function system.today(zone) end

--- The number of columns, or nil when the file is not a terminal.
---@param stream file
---@return integer?
function system.terminal_width(stream) end

--- Waits until what was flushed to the file is on the disk.
---@param stream file
---@return true? ok
---@return string? reason
---@return integer? code
function system.sync(stream) end

--- Whether every byte is plain ASCII and not zero, so that there is nothing to decode.
---@param bytes string
---@return boolean
function system.is_ascii(bytes) end

--- The length of the longest line, without its end.
---@param bytes string
---@return integer
function system.longest_line(bytes) end

--- Text of another encoding, as UTF-8.
---@param bytes string
---@param encoding string as iconv names it
---@return string
function system.to_utf8(bytes, encoding) end

--- The SHA-256 digest, as 32 bytes.
---@param bytes string
---@return string
function system.sha256(bytes) end

--- The seconds by which a time zone is ahead of UTC at some time; 0 for an unknown zone.
---@param zone string such as "Europe/Berlin"
---@param seconds integer since 1970
---@return integer
function system.utc_offset(zone, seconds) end

return system
