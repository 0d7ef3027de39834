-- The `influa` program itself.
local files = require "influa.base.files"
local support = require "tests.support"

describe("the program", function()
  it("never writes a warning into a file that is opened while standard error is closed", function()
    local folder = support.folder()
    files.write(folder .. "/script.lua", 'local file <close> = io.open("out.txt", "w"); io.stderr:write("warning")')
    support.shell(folder, "influa run script.lua 2>&-")
    assert.equal("", files.read(folder .. "/out.txt"))
  end)
end)
