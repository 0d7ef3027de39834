local influa = require "influa"
local naming = require "influa.data.naming"
local support = require "tests.support"

local list = influa.list

describe("naming", function()
  local function places(locations) return support.panel(5, #locations):with { locations = locations } end

  it("takes codes for US states only when they can be nothing else", function()
    assert.equal("California", naming.places(places { "06", "16", "US" })["06"])
    assert.equal("06", naming.places(places { "01", "02", "06" })["06"])
    local provinces = list.map(list.range(1, 26), function(code) return ("%02d"):format(code) end)
    assert.equal("06", naming.places(places(provinces))["06"])
    assert.equal("DE", naming.places(places { "US", "DE", "FR" }).DE)
  end)
end)
