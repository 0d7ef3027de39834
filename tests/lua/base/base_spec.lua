local codec = require "influa.tensor.codec"
local csv = require "influa.base.csv"
local files = require "influa.base.files"
local influa = require "influa"
local progress = require "influa.base.progress"
local safetensors = require "influa.tensor.safetensors"
local support = require "tests.support"

local fails, options = support.fails, influa.options

describe("options", function()
  local rules = {
    hidden = options.integer(8),
    skip = options.of_type("boolean", true),
    sizes = options.list(options.integer()),
  }

  it(
    "fill in defaults and keep false",
    function()
      assert.same({ hidden = 8, skip = false, sizes = { 3 } }, options.check("m", { skip = false, sizes = 3 }, rules))
    end
  )

  it("name the mistake", function()
    fails("m: unknown option 'hiden'; did you mean 'hidden'?", options.check, "m", { hiden = 1 }, rules)
    fails("m: option 'hidden' must be a whole number, at least 1, not 2.5", options.check, "m", { hidden = 2.5 }, rules)
    fails('not { 1, "2" }', options.check, "m", { sizes = { 1, "2" } }, rules)
    fails("must be a table", options.check, "m", 5, rules)
  end)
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
    local t = influa.tensor({ { 1, 0 / 0 } }, "float32")
    back = codec.decode(codec.encode { t = t:transpose(), nan = 0 / 0, ["t.1"] = t, [1] = 5 })
    support.close(t:transpose(), back.t)
    assert.equal(t:bytes(), back["t.1"]:bytes())
    assert.not_equal(back.nan, back.nan)
  end)

  it("says what cannot be stored", function()
    fails("value.layer.f cannot be stored", codec.encode, { layer = { f = print } })
    local cycle = {}
    cycle.next = cycle
    fails("no cycles", codec.encode, cycle)
  end)

  it("refuses offsets and shapes that do not fit", function()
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
      fails("damaged", safetensors.decode, file(entry))
    end
  end)
end)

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

describe("files", function()
  it("are all left as they were when one cannot be written", function()
    local kept = support.path("kept", "old")
    local folder = kept:match("^(.*)/")
    files.make_folder(folder .. "/taken")
    fails("cannot write", files.write_all, { [kept] = "new", [folder .. "/taken"] = "new" })
    assert.equal("old", files.read(kept))
    assert.same({ "kept", "taken" }, files.list(folder))
  end)

  it(
    "have SHA-256 checksums",
    function() assert.equal("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad", files.checksum("abc")) end
  )
end)

describe("the progress bar", function()
  it("shows the time left", function()
    local bar <close> = progress.start("lstm", 100)
    assert.equal("lstm [#####...............] 25/100, 1:30 left, loss 2", bar:line(25, 30, "loss 2"))
  end)
end)

describe("rows", function()
  local rows = influa.rows({ "model", "horizon" }, { "mae", "n" }, {
    { model = "a", horizon = 1, mae = 1.0, n = 2 },
    { model = "a", horizon = 2, mae = 2.0, n = 3 },
    {
      model = "b",
      horizon = 2,
      mae = 5.0,
      n = 1,
    },
  })

  it("are averaged, pivoted and printed", function()
    assert.same({ model = "a", mae = 1.5, n = 5 }, rows:mean("horizon"):get { model = "a" })
    assert.equal("model      1      2\na      1.000  2.000\nb          -  5.000", tostring(rows:pivot("horizon")))
    fails("2 rows match", rows.get, rows, { model = "a" })
  end)
end)
