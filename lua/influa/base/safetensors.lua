--- The safetensors format: a little-endian length, a JSON header, then the tensors' bytes end to end.
--- Files are not trusted: every offset and shape is checked before use.
local errors = require "influa.base.errors"
local json = require "influa.base.json"
local list = require "influa.base.list"
local tensor = require "influa.base.tensor"

local safetensors = {}

local CODES, DTYPES = { float32 = "F32", float64 = "F64" }, { F32 = "float32", F64 = "float64" }
local MAX_HEADER_BYTES = 100 << 20

---@param tensors table<string, influa.Tensor>
---@param metadata table<string, string>
---@return string
function safetensors.encode(tensors, metadata)
  local header, chunks, offset = { __metadata__ = next(metadata) and metadata or nil }, {}, 0
  for i, name in ipairs(list.keys(tensors)) do
    local t = tensors[name]
    chunks[i] = t:bytes()
    header[name] = { dtype = CODES[t:dtype()], shape = t:shape(), data_offsets = { offset, offset + #chunks[i] } }
    offset = offset + #chunks[i]
  end
  local head = json.encode(header)
  return string.pack("<s8", head .. (" "):rep(-#head % 8)) .. table.concat(chunks)
end

---@param entry any
---@param size integer of all the data
---@return integer? first
---@return integer? last
local function offsets_of(entry, size)
  if type(entry) ~= "table" or not DTYPES[entry.dtype] or not list.is_list(entry.shape) then return end
  local offsets = list.is_list(entry.data_offsets) and entry.data_offsets or {}
  local first, last = math.tointeger(offsets[1] or 0.5), math.tointeger(offsets[2] or 0.5)
  if first and last and first >= 0 and first <= last and last <= size then return first, last end
end

---@param bytes string
---@return table<string, influa.Tensor> tensors
---@return table<string, string> metadata
function safetensors.decode(bytes)
  local length = #bytes >= 10 and string.unpack("<i8", bytes)
  if not length or length < 2 or length > MAX_HEADER_BYTES or bytes:sub(9, 9) ~= "{" then
    errors.fail("it is not a safetensors file")
  end
  if length > #bytes - 8 then errors.fail("the file is cut short inside its header") end
  local header, start = json.decode(bytes:sub(9, 8 + length)), 8 + length
  local metadata, tensors, covered = header.__metadata__, {}, 0
  header.__metadata__ = nil
  for _, name in ipairs(list.keys(header)) do
    local entry = header[name]
    local first, last = offsets_of(entry, #bytes - start)
    if not first then errors.fail("the file is cut short or damaged at tensor '%s'", name) end
    covered = covered + last - first
    if covered > #bytes - start then errors.fail("the file is damaged: its tensors overlap") end
    local data = bytes:sub(start + first + 1, start + last)
    tensors[name] = errors.within("damaged tensor " .. name, tensor.from_bytes, data, entry.shape, DTYPES[entry.dtype])
  end
  if covered < #bytes - start then errors.fail("the file is damaged: some of its bytes belong to no tensor") end
  return tensors, type(metadata) == "table" and metadata or {}
end

return safetensors
