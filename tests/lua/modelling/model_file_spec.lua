local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local Fitted = require "influa.modelling.fitted"
local influa = require "influa"
local log = require "influa.base.log"
local support = require "tests.support"

local T, list, models = influa.tensor, influa.list, influa.models

local function with_bit_flipped(bytes, bit)
  local position = bit // 8 + 1
  return bytes:sub(1, position - 1) .. string.char(bytes:byte(position) ~ 1 << bit % 8) .. bytes:sub(position + 1)
end

local function random_bits(seed, count, size)
  return (influa.random.with_seed(seed, T.uniform, { count }) * 8 * size):floor():integers()
end

local function saved(model)
  local path = support.path("model.safetensors")
  model:fit(support.panel(40, 2)):save(path)
  return files.read(path)
end

describe("a saved model", function()
  local bytes = saved(models.ridge { window = 2, horizon = 1 })

  it("is refused as damaged if any one of its bits is flipped", function()
    local bits = list.concat(list.range(0, 8 * 40), random_bits(1, 500, #bytes))
    for _, field in ipairs { '"checksum":"[^"]*"', '"format":"[^"]*"', '"format_version":"3"' } do
      local first, last = bytes:find(field)
      list.extend(bits, list.range(8 * (first - 1), 8 * last + 7))
    end
    for _, bit in ipairs(bits) do
      support.refuses("damaged_file", Fitted.decode, with_bit_flipped(bytes, bit))
    end
  end)

  it("is refused as damaged if it is cut short anywhere", function()
    for _, length in ipairs(list.concat(list.range(0, 20), list.range(#bytes - 1, 21, -17))) do
      support.refuses("damaged_file", Fitted.decode, bytes:sub(1, length))
    end
  end)

  it("is told from a foreign file, and from one of a later version", function()
    support.contains(support.refuses("damaged_file", influa.load, "data/sample.csv"), "not a safetensors file")
    support.refuses("unsupported_format", influa.load, "tests/reference/pytorch.safetensors")
    local later = codec.encode_file({}, { format = "influa-model", format_version = "9" })
    support.contains(support.refuses("unsupported_format", Fitted.decode, later), "format version 9")
  end)
end)

describe("a saved model without a checksum", function()
  local panel = influa.read("tests/formats/2/data.csv")

  for _, name in ipairs { "ridge", "arima", "corrected", "ensemble", "gru", "eakf" } do
    it("gives a forecast or a clear error when a bit of " .. name .. "'s header is flipped", function()
      local bytes, damaged = files.read("tests/formats/2/models/" .. name .. ".safetensors"), 0
      for _, bit in ipairs(random_bits(2, 150, string.unpack("<i8", bytes))) do
        local function use() return Fitted.decode(with_bit_flipped(bytes, bit)):predict(panel):to_csv() end
        local ok, problem = errors.try(log.quietly, use)
        assert(ok or problem.kind == "input", tostring(problem))
        if not ok and problem.code == "damaged_file" then damaged = damaged + 1 end
      end
      assert.is_true(damaged > 50)
    end)
  end
end)
