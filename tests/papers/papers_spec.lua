local files = require "influa.base.files"
local list = require "influa.base.list"
local support = require "tests.support"

local contains = support.contains

-- Gives the output and the run folder. A study must hand its models nothing that they do not use.
local function reproduce(paper, ...)
  local out = support.path(paper)
  local status, output, problems = support.influa { "reproduce", paper, "--out", out, ... }
  assert.equal(0, status, problems)
  assert.is_nil(problems:find("has no effect"), problems)
  assert.is_nil(problems:find("does not use"), problems)
  return output, out
end

local function warnings_of(paper, ...)
  local status, _, problems = support.influa { "reproduce", paper, "--sample", ... }
  assert.equal(0, status, problems)
  return problems
end

-- The numbers on the first line that starts with a model's name.
local function figures(output, model)
  local name = model:gsub("%p", "%%%0")
  local line = output:match("\n" .. name .. " +([^\n]*)")
  local found = {}
  for number in line:gmatch("[%d.]+") do
    table.insert(found, tonumber(number))
  end
  return found
end

describe("a paper's flags", function()
  local BASELINE = { "--models", "persistence", "--horizons", "2" }

  for _, paper in ipairs { "zhang2018", "wu2020", "venna2019" } do
    it(
      "warn in " .. paper .. " when --quick shortens none of the models",
      function()
        contains(warnings_of(paper, "--quick", table.unpack(BASELINE)), paper .. ": option 'quick' has no effect")
      end
    )
  end

  for _, paper in ipairs { "aiken2019", "venna2019" } do
    it("warn in " .. paper .. " that the sample has no cities", function()
      local warnings = warnings_of(paper, "--quick", "--level", "city", table.unpack(BASELINE))
      contains(warnings, "option 'level' has no effect: the sample has its own places")
    end)
  end

  it("warn in aiken2019 of ways of training when nothing is trained", function()
    local flags = { "--quick", "--exact", "--as-written", "--protocol", "published" }
    local warnings = warnings_of("aiken2019", table.unpack(list.concat(flags, BASELINE)))
    contains(warnings, "option 'as-written' has no effect: no GRU is among the models")
    contains(warnings, "option 'exact' has no effect: the baselines learn nothing")
    contains(warnings, "option 'protocol' has no effect: the baselines learn nothing")
  end)

  it("warn in aiken2019 that the protocols agree at horizon 1 #slow", function()
    local warnings = warnings_of("aiken2019", "--quick", "--protocol", "published", "--models", "ar", "--horizons", "1")
    assert.equal("influa: aiken2019: option 'protocol' has no effect: the two are the same at horizon 1\n", warnings)
  end)

  for _, paper in ipairs { "zhang2018", "aiken2019", "venna2019" } do
    it("cannot ask " .. paper .. " for a horizon that reaches back before the data", function()
      local status, _, problems = support.influa {
        "reproduce",
        paper,
        "--sample",
        "--models",
        "persistence",
        "--horizons",
        "400",
      }
      assert.equal(1, status)
      contains(problems, "no origins lie")
    end)
  end
end)

describe("zhang2018 #slow", function()
  it("runs on the sample, with no comparison to the paper", function()
    local models = "msp-3,amsp-3,msop-10,mop-4"
    local output, out = reproduce("zhang2018", "--sample", "--quick", "--models", models, "--horizons", "2,3")
    assert.equal(3, #figures(output, "amsp-3"))
    assert.is_nil(output:find("12.93", 1, true))
    contains(files.read(out .. "/report.html"), "MSOP at each depth")
  end)

  support.with_data(it, pending, "scores the baselines as the reference does, and msop-tuned far lower", function()
    local output = reproduce("zhang2018", "--models", "persistence,seasonal_naive,msop-tuned", "--seeds", "1")
    support.close({ 45.7, 18.0 }, { figures(output, "persistence")[13], figures(output, "seasonal_naive")[13] }, 0.003)
    assert.is_true(figures(output, "msop-tuned")[13] < 14.5)
  end)
end)

describe("wu2020 #slow", function()
  it("runs on the sample", function()
    local output = reproduce("wu2020", "--sample", "--quick", "--models", "persistence,arima,seq2seq,transformer-tde-4")
    assert.is_true(figures(output, "seq2seq")[1] > 0.5)
    assert.is_nil(output:find("\nARGONet +%-"))
  end)

  support.with_data(it, pending, "scores persistence and ARIMA as the reference does", function()
    local output = reproduce("wu2020", "--models", "persistence,arima")
    support.close({ 0.923, 0.572 }, list.copy(figures(output, "persistence"), 2), 0.001)
    -- In most states our search finds a higher peak of the likelihood than the reference's.
    support.close({ 0.915, 0.624 }, list.copy(figures(output, "arima"), 2), 0.02)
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
    local models = "persistence,eakf,lstm,lstm-spatial,proposed"
    local output = reproduce("venna2019", "--sample", "--quick", "--models", models, "--horizons", "1,2")
    contains(output, "weather is simulated")
    contains(output, "proposed beats lstm")
  end)

  support.with_data(it, pending, "scores persistence as the reference does", function()
    local output = reproduce("venna2019", "--models", "persistence", "--level", "region")
    support.close({ 15.9, 22.6, 30.1, 37.5, 44.9, 30.2 }, figures(output, "persistence"), 0.004)
  end)
end)
