---@meta influa.core.compression
--- Snappy, zstd, LZ4, gzip and CRC-32, from native/bindings/compression/compression.c. This file is never run.

local compression = {}

--- The unpacked bytes; nil unless they are sound and of just this size.
---@param codec string "snappy", "zstd", "gzip", "lz4" (one bare block) or "hadoop_lz4"
---@param bytes string
---@param size integer
---@return string?
function compression.unpack(codec, bytes, size) end

--- The unpacked size of a gzip stream, or some number over `most`; nil when it is damaged.
---@param bytes string
---@param most integer
---@return integer?
function compression.gzip_size(bytes, most) end

--- The first bytes of a gzip stream.
---@param bytes string
---@param count integer
---@return string
function compression.gzip_start(bytes, count) end

--- The CRC-32 of some bytes, as gzip computes it.
---@param bytes string
---@return integer
function compression.crc32(bytes) end

return compression
