local influa = require "influa"
local papers = require "tests.scripts.papers.support"

local setup = require "aiken2019.setup"

describe("the GRU with searches", function()
  it("reads the searches of the target week alone", function()
    local gru = papers.named(setup.entries {}, "gru-gt")[2]:with { horizons = { 4 } }
    local network = influa.build_network(gru, { window = 52, features = 5, series = 2, steps = 1, outputs = 2 })
    local x = influa.nn.parameter(influa.tensor.ones({ 8, 52, 5 }, "float32"))
    influa.random.with_seed(1, network, x):sum():backward()
    local saliency = x:grad():abs():sum(1) -- (weeks, channels)
    assert.equal(0, saliency:slice(1, 1, 51):slice(2, 3):sum():item())
    assert(saliency[52]:min():item() > 0)
  end)
end)
