local influa = require "influa"
local support = require "tests.support"

local close, nn, tensor = support.close, influa.nn, influa.tensor

describe("schedules", function()
  it("have the right factors", function()
    local function at(schedule, steps)
      return influa.list.map(steps, function(step) return schedule(step) end)
    end
    close({ 0.5, 1, 1, 0.5, 0 }, at(nn.schedules.cosine(12, 2), { 1, 2, 3, 8, 20 }))
    close({ 1, 1, 0.1 }, at(nn.schedules.step(2, 0.1), { 1, 2, 3 }))
    close({ 0.25, 1, 0.5 }, at(nn.schedules.inverse_sqrt(4), { 1, 4, 16 }))
  end)

  it("scale an optimiser's steps", function()
    local w = tensor({ 0 }):with_grad()
    local optimizer = nn.sgd({ w }, { rate = 1, schedule = nn.schedules.step(1, 0.5) })
    for _ = 1, 3 do
      w:sum():backward()
      optimizer:step()
    end
    close({ -1.75 }, w)
  end)
end)
