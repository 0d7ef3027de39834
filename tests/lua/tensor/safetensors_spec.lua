local safetensors = require "influa.tensor.safetensors"
local support = require "tests.support"

describe("a safetensors file", function()
  it("is refused if its offsets and shapes do not fit", function()
    local function file(entry) return string.pack("<s8", '{"t":' .. entry .. "}") .. ("\0"):rep(8) end
    assert.equal(0, safetensors.decode(file '{"dtype":"F64","shape":[1],"data_offsets":[0,8]}').t[1])
    for _, entry in ipairs {
      '{"dtype":"F64","shape":[1],"data_offsets":[0,16]}',
      '{"dtype":"F64","shape":[1],"data_offsets":[-8,0]}',
      '{"dtype":"F64","shape":[2],"data_offsets":[0,8]}',
      '{"dtype":"F64","shape":[1e18,1e18],"data_offsets":[0,8]}',
      '{"dtype":"I8","shape":[8],"data_offsets":[0,8]}',
      '{"dtype":"F32","shape":[1],"data_offsets":[0,4]}',
      "7",
    } do
      support.refuses("damaged_file", safetensors.decode, file(entry))
    end
  end)
end)
