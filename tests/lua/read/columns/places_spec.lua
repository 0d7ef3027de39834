local influa = require "influa"

describe("places", function()
  it("that are Delphi's HHS regions are read as regions, not as states", function()
    local panel = influa.read_bytes("geo_type,geo_value,date,value\nhhs,10,2024-01-06,1\nhhs,1,2024-01-06,2\n")
    assert.same({ "Region 1", "Region 10" }, panel.locations)
    assert.same({ "9" }, influa.geography.bordering({ "3", "9", "10" })["10"])
  end)
end)
