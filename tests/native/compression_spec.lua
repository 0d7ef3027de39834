local compression = require "influa.core.compression"

describe("LZ4", function()
  local BLOCK, TEXT = "\x44abcd\4\0\xC0efghijklmnop", "abcdabcdabcdefghijklmnop" -- a copy of 8 bytes, 4 back
  local STORED = (">s4"):pack(BLOCK)

  it("unpacks a bare block, which must have the stated size", function()
    assert.equal(TEXT, compression.unpack("lz4", BLOCK, #TEXT))
    assert.equal(TEXT, compression.unpack("hadoop_lz4", BLOCK, #TEXT))
    assert.is_nil((compression.unpack("lz4", BLOCK, #TEXT + 1)))
    assert.is_nil((compression.unpack("lz4", BLOCK, #TEXT - 1)))
  end)

  it("unpacks Hadoop's frames of one block or several, and none that is cut short", function()
    local frames = (">I4"):pack(#TEXT) .. STORED .. (">I4"):pack(2 * #TEXT) .. STORED .. STORED
    assert.equal(TEXT:rep(3), compression.unpack("hadoop_lz4", frames, 3 * #TEXT))
    for length = 0, #frames - 1 do
      assert.is_nil((compression.unpack("hadoop_lz4", frames:sub(1, length), 3 * #TEXT)))
    end
  end)
end)

describe("CRC-32", function()
  it("gives the standard check value", function() assert.equal(0xCBF43926, compression.crc32("123456789")) end)
end)
