--- The safetensors format: a little-endian length, a JSON header, then the tensors' bytes end to end.
--- Files are not trusted: every offset and shape is checked before use.
local checksums = require "influa.base.checksums"
local errors = require "influa.base.errors"
local json = require "influa.base.json"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local safetensors = {}

local CODES = { float32 = "F32", float64 = "F64" }
local DTYPES = { F32 = "float32", F64 = "float64" }
local LENGTH_BYTES, MAX_HEADER_BYTES = 8, 100 << 20

---@param tensors table<string, influa.Tensor>
---@param metadata table<string, string>
---@return string
function safetensors.encode(tensors, metadata)
  local header = {} ---@type table<string, table>
  local chunks = {}
  if next(metadata) then header.__metadata__ = metadata end
  local offset = 0
  for i, name in ipairs(list.keys(tensors)) do
    local values = tensors[name]
    chunks[i] = values:bytes()
    local offsets = { offset, offset + #chunks[i] }
    header[name] = { dtype = CODES[values:dtype()], shape = values:shape(), data_offsets = offsets }
    offset = offset + #chunks[i]
  end
  local head = json.encode(header)
  local padding = (" "):rep(-#head % 8) -- aligns the data
  return string.pack("<s8", head .. padding) .. table.concat(chunks)
end

--- As `encode`, with a checksum of every byte in the metadata, which `decode` verifies.
---@param tensors table<string, influa.Tensor>
---@param metadata table<string, string>
---@return string
function safetensors.encode_with_checksum(tensors, metadata)
  return checksums.seal(safetensors.encode(tensors, list.merge(metadata, { checksum = checksums.PLACEHOLDER })))
end

--- Where a tensor's bytes lie; nothing if its entry is damaged.
---@param entry any
---@param size integer of all the data
---@return integer? first
---@return integer? last
local function offsets_of(entry, size)
  if type(entry) ~= "table" or not DTYPES[entry.dtype] then return end
  if not list.is_list(entry.shape) or not list.is_list(entry.data_offsets) or #entry.data_offsets ~= 2 then return end
  local first = math.tointeger(entry.data_offsets[1])
  local last = math.tointeger(entry.data_offsets[2])
  if first and last and first >= 0 and first <= last and last <= size then return first, last end
end

--- Parses a part of the file. Any failure but a lack of memory means that the file is damaged.
---@param part string
---@param parse function
---@param ... any
---@return any
local function parsed(part, parse, ...)
  local ok, result = errors.try(parse, ...)
  if ok then return result end
  if result.code == "out_of_memory" then error(result) end
  return errors.fail("damaged_file", "the file is damaged at %s: %s", part, result.message)
end

---@param bytes string
---@return table header
---@return integer start how many bytes come before the data
local function read_header(bytes)
  local length = 0
  if bytes:sub(LENGTH_BYTES + 1, LENGTH_BYTES + 1) == "{" then length = string.unpack("<i8", bytes) end
  if length < 2 or length > MAX_HEADER_BYTES then errors.fail("damaged_file", "it is not a safetensors file") end
  local start = LENGTH_BYTES + length
  if start > #bytes then errors.fail("damaged_file", "the file is cut short inside its header") end
  return parsed("its header", json.decode, bytes:sub(LENGTH_BYTES + 1, start)), start
end

--- Verifies the checksum, if there is one, and takes it out of the metadata. It is recognised by its key or by its
--- value, so that damage to one of them does not turn the check off.
---@param bytes string
---@param metadata table<string, any>
---@return boolean has_checksum
local function verify_checksum(bytes, metadata)
  for key, value in pairs(metadata) do
    local is_checksum = key == "checksum" or tostring(value):sub(1, #checksums.PREFIX) == checksums.PREFIX
    if is_checksum and not checksums.is_intact(bytes, value) then
      errors.fail("damaged_file", "the file is cut short or damaged: it does not match its checksum")
    end
  end
  local has_checksum = metadata.checksum ~= nil
  metadata.checksum = nil
  return has_checksum
end

---@param bytes string
---@return table<string, influa.Tensor> tensors
---@return table<string, string> metadata
---@return boolean has_checksum
function safetensors.decode(bytes)
  local header, start = read_header(bytes)
  local metadata = header.__metadata__
  if type(metadata) ~= "table" then metadata = {} end
  header.__metadata__ = nil
  local has_checksum = verify_checksum(bytes, metadata)
  local tensors, size, covered = {}, #bytes - start, 0
  for _, name in ipairs(list.keys(header)) do
    local entry = header[name]
    local first, last = offsets_of(entry, size)
    if not first or not last then
      errors.fail("damaged_file", "the file is cut short or damaged at tensor '%s'", name)
    end
    ---@cast first integer
    ---@cast last integer
    covered = covered + last - first
    if covered > size then errors.fail("damaged_file", "the file is damaged: its tensors overlap") end
    local data = bytes:sub(start + first + 1, start + last)
    tensors[name] = parsed("the tensor " .. name, tensor.from_bytes, data, entry.shape, DTYPES[entry.dtype])
  end
  if covered < size then errors.fail("damaged_file", "the file is damaged: some of its bytes belong to no tensor") end
  return tensors, metadata, has_checksum
end

return safetensors
