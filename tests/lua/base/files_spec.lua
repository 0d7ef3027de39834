local files = require "influa.base.files"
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
