local files = require "influa.base.files"
local support = require "tests.support"

local contains = support.contains

local function reproduce(paper, ...)
  local out = support.path(paper)
  local status, output, problems = support.influa { "reproduce", paper, "--out", out, ... }
  assert.equal(0, status, problems)
  return output, out
end

-- The numbers on the first line that starts with a model's name.
local function figures(output, model)
  local found = {}
  for number in output:match("\n" .. model:gsub("%p", "%%%0") .. " +([^\n]*)"):gmatch("[%d.]+") do
    found[#found + 1] = tonumber(number)
  end
  return found
end

describe("zhang2018 #slow", function()
  it("runs on the sample, with no comparison to the paper", function()
    local output, out = reproduce("zhang2018",
      "--sample", "--quick", "--models", "msp-3,amsp-3,msop-10,mop-4", "--horizons", "2,3")
    assert.equal(3, #figures(output, "amsp-3"))
    assert.is_nil(output:find("12.93", 1, true))
    contains(files.read(out .. "/report.html"), "MSOP at each depth")
  end)

  support.with_data(it, pending, "scores the baselines as the reference does, and msop-tuned well below them",
    function()
    local output = reproduce("zhang2018", "--models", "persistence,seasonal_naive,msop-tuned")
    support.close({ 45.7, 18.0 }, { figures(output, "persistence")[13], figures(output, "seasonal_naive")[13] }, 0.003)
    assert.is_true(figures(output, "msop-tuned")[13] < 16)
  end)
end)

describe("wu2020 #slow", function()
  it("runs on the sample", function()
    local output = reproduce("wu2020", "--sample", "--quick", "--models", "persistence,arima,seq2seq,transformer-tde-4")
    assert.is_true(figures(output, "seq2seq")[1] > 0.5)
    assert.is_nil(output:find("ARGONet"))
  end)

  support.with_data(it, pending, "scores persistence and ARIMA as the reference does", function()
    local output = reproduce("wu2020", "--models", "persistence,arima")
    support.close({ 0.923, 0.572 }, { table.unpack(figures(output, "persistence"), 1, 2) }, 0.001)
    -- In most states our search finds a higher peak of the likelihood than the reference's.
    support.close({ 0.915, 0.624 }, { table.unpack(figures(output, "arima"), 1, 2) }, 0.02)
  end)
end)

describe("aiken2019 #slow", function()
  it("labels simulated searches, and the protocol that looks ahead", function()
    local words = { "--sample", "--quick", "--horizons", "4", "--models", "persistence,ar,lr-gt,gru-gt" }
    local honest, out = reproduce("aiken2019", table.unpack(words))
    local published = reproduce("aiken2019", "--protocol", "published", table.unpack(words))
    contains(honest, "search volumes are simulated")
    contains(files.read(out .. "/report.html"), "gru-gt saliency")
    contains(published, "not real-time errors")
    assert.same(figures(honest, "persistence"), figures(published, "persistence"))
    assert.not_same(figures(honest, "ar"), figures(published, "ar"))
  end)

  support.with_data(it, pending, "scores persistence as the reference does", function()
    for level, expected in pairs { state = { 0.541, 1.477 }, city = { 0.411, 1.263 } } do
      local output = reproduce("aiken2019", "--level", level, "--models", "persistence", "--horizons", "1,8")
      assert.same(expected, figures(output, "persistence"))
    end
  end)
end)

describe("venna2019 #slow", function()
  it("runs on the sample, with weather that it calls simulated", function()
    local output = reproduce("venna2019",
      "--sample", "--quick", "--models", "persistence,eakf,lstm,proposed", "--horizons", "1,2")
    contains(output, "weather is simulated")
    contains(output, "proposed beats lstm")
  end)

  support.with_data(it, pending, "scores persistence as the reference does", function()
    support.close({ 15.9, 22.6, 30.1, 37.5, 44.9, 30.2 },
      figures(reproduce("venna2019", "--models", "persistence"), "persistence"), 0.004)
  end)
end)
