local progress = require "influa.base.progress"

describe("the progress bar", function()
  it("shows the time left", function()
    local bar <close> = progress.start("lstm", 100)
    assert.equal("lstm [#####...............] 25/100, 1:30 left, loss 2", bar:line(25, 30, "loss 2"))
  end)
end)
