local files = require "influa.base.files"
local influa = require "influa"
local support = require "tests.support"

describe("files", function()
  it("writes all of several files or none", function()
    local folder = support.folder()
    local kept = folder .. "/kept"
    files.write(kept, "old")
    files.make_folder(folder .. "/taken")
    support.refuses("cannot_write", files.write_all, { [kept] = "new", [folder .. "/taken"] = "new" })
    assert.equal("old", files.read(kept))
    assert.same({ "kept", "taken" }, files.list(folder))
  end)

  it(
    "gives SHA-256 checksums",
    function() assert.equal("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad", files.checksum("abc")) end
  )

  it("recognises an input under any of its names", function()
    local folder = support.folder()
    support.shell(folder, "echo 1 >data; cp data copy; ln data hard; ln -s data soft; mkdir sub")
    files.read_input(folder .. "/soft")
    for _, name in ipairs { "data", "hard", "soft", "sub/../data" } do
      support.refuses("would_overwrite", files.check_output, folder .. "/" .. name)
    end
    assert.is_false(files.is_input(folder .. "/copy"))
  end)

  it("replaces a file that is named, and keeps a copy if it was an input", function()
    local path = support.path("data.csv", "first")
    support.is_silent(files.replace, path, "second")
    files.write(path .. ".1.bak", "the user's own")
    files.read_input(path)
    support.warns("input_replaced", files.replace, path, "third")
    assert.equal("third", files.read(path))
    assert.equal("the user's own", files.read(path .. ".1.bak"))
    assert.equal("second", files.read(path .. ".2.bak"))
  end)
end)

describe("a write that cannot finish", function()
  -- A limit on file size makes writes fail as a full disk does; or, unless its signal is ignored, kills in mid-write.
  for name, trap in pairs { ["for lack of room"] = "trap '' XFSZ; ", ["because of a kill"] = "ulimit -c 0; " } do
    it(name .. " leaves earlier outputs as they were", function()
      local out, data = support.path("out"), support.path("data.csv", support.panel(80, 2):to_csv())
      local function limited_status(input, ...)
        local command = { "sh", "-c", trap .. 'ulimit -f 100; exec "$@"', "sh", support.PROGRAM, ... }
        local status = support.execute(command, input)
        return status
      end
      local function outputs()
        local names = { "forecasts.csv", "report.html", "run.json" }
        return influa.list.map(names, function(file) return files.read(out .. "/" .. file) end)
      end
      support.influa { "forecast", data, "--models", "persistence", "--out", out }
      local before = outputs()
      assert.not_equal(0, limited_status("", "backtest", data, "--models", "persistence", "--out", out))
      local script = 'require("influa.base.files").write(arg[1], ("x"):rep(1e6))'
      assert.not_equal(0, limited_status(script, "run", "-", out .. "/run.json"))
      assert.same(before, outputs())
    end)
  end
end)
