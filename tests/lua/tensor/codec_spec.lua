local codec = require "influa.tensor.codec"
local support = require "tests.support"
local tensor = require "influa.tensor"

describe("a file from the codec", function()
  local value = { name = "ridge", weights = tensor.new { 1.5, -2 } }

  it("reads back, with or without a checksum", function()
    for _, encode in ipairs { codec.encode, codec.encode_file } do
      local decoded = codec.decode(encode(value))
      assert.equal("ridge", decoded.name)
      assert.same({ 1.5, -2 }, decoded.weights:totable())
    end
  end)

  it("is refused if any one bit is flipped", function()
    local bytes = codec.encode_file(value, { format = "test" })
    for position = 1, #bytes do
      for bit = 0, 7 do
        local flipped = string.char(bytes:byte(position) ~ (1 << bit))
        local ok, problem = pcall(codec.decode, bytes:sub(1, position - 1) .. flipped .. bytes:sub(position + 1))
        assert(not ok and problem.code == "damaged_file", ("byte %d, bit %d: %s"):format(position, bit, problem))
      end
    end
  end)

  it(
    "is refused if it is cut short",
    function() support.refuses("damaged_file", codec.decode, codec.encode_file(value):sub(1, -2)) end
  )
end)

describe("the codec", function()
  it("gives back exactly what it was given", function()
    local value = {
      0.1 + 0.2,
      2.0,
      3,
      math.maxinteger,
      -math.huge,
      1e300,
      'a\0"\\\n\xFF',
      false,
      {},
      [20] = { ["$tensor"] = "x" },
    }
    local back = codec.decode(codec.encode(value))
    assert.same(value, back)
    assert.same({ "float", "integer" }, { math.type(back[2]), math.type(back[3]) })
    local t = tensor({ { 1, 0 / 0 } }, "float32")
    back = codec.decode(codec.encode { t = t:transpose(), nan = 0 / 0, ["t.1"] = t, [1] = 5 })
    support.close(t:transpose(), back.t)
    assert.equal(t:bytes(), back["t.1"]:bytes())
    assert.not_equal(back.nan, back.nan)
  end)

  it("says what cannot be stored", function()
    support.contains(support.refuses("not_storable", codec.encode, { layer = { f = print } }), "value.layer.f")
    local cycle = {}
    cycle.next = cycle
    support.refuses("not_storable", codec.encode, cycle)
  end)
end)
