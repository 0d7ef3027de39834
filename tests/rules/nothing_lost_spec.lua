-- Nothing that is given is ignored, no gradient is lost silently, and no file that Influa did not write is removed.
-- The specs of each part try every option and function. These are one case of each promise, as a script meets it.
local files = require "influa.base.files"
local influa = require "influa"
local sources = require "tests.support.sources"
local support = require "tests.support"

local nn, tensor = influa.nn, influa.tensor

describe("what is given", function()
  it("has an effect or draws a warning", function()
    support.close({ 2.5, 25 }, tensor({ { 4, 30 }, { 1, 20 } }):quantile({ 0.5 }, 1):vector())
    support.warns("unused_argument", tensor.exp, tensor { 1 }, 2)
    support.warns("unused_argument", nn.flatten, 1, 2, 3)
    local panel = support.panel(20, 1)
    support.warns(
      "unused_covariate",
      influa.forecast,
      { data = panel:join(panel, { name = "x" }), models = "persistence" }
    )
    support.warns("unused_option", influa.forecast, { data = panel, models = "persistence", training_weeks = 99 })
  end)
end)

describe("a gradient", function()
  it("passes through a draw, or its loss draws a warning", function()
    local mean = tensor(3):with_grad()
    nn.distributions.normal(mean, 1):sample():backward()
    assert.equal(1, mean:grad():item())
    local count = nn.distributions.negative_binomial(mean, 2):sample()
    support.warns("lost_gradient", function() (count * mean):backward() end)
  end)
end)

describe("a user's file", function()
  it("can be removed or replaced only through the guards in base/files.lua", function()
    assert.same({}, sources.matches("os%.re[mn][oa][vm]e%b()", { "base/files.lua" }))
    assert.same({}, sources.matches('io%.open%([^\n]*"[wa]b?%+?"', { "base/files.lua" }))
  end)

  it("stays, whichever of a run folder's names it has", function()
    local run = { data = support.panel(20, 1), models = "persistence", report = { peak = false, recent = 0 } }
    for _, name in ipairs {
      "forecasts.csv",
      "scores.csv",
      "spread.csv",
      "report.html",
      "run.json",
      "forecasts-seed-2.csv",
    } do
      local path = support.path(name, "mine")
      pcall(support.quietly, influa.forecast, influa.list.merge(run, { out = path:match("^(.*)/") }))
      assert.equal("mine", files.read(path), name)
    end
  end)
end)
