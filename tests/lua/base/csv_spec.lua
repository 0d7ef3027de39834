local csv = require "influa.base.csv"

describe("CSV cells", function()
  it(
    "stay text in a spreadsheet",
    function()
      assert.equal(
        'a,b,c,d,e\n\'=1+1,\'@x,"a ""b"", c",-1.5,\n',
        csv.format({ "a", "b", "c", "d", "e" }, {
          { "=1+1", "@x", 'a "b", c', -1.5, 0 / 0 },
        })
      )
    end
  )
end)
