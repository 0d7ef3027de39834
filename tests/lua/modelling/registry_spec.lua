local files = require "influa.base.files"
local influa = require "influa"
local registry = require "influa.modelling.registry"
local support = require "tests.support"

local list, models = influa.list, influa.models

describe("a model of one's own, under a name that later becomes built in,", function()
  it("is still the one that is fitted, saved and loaded #slow", function()
    local script = [[
      local influa = require "influa"
      local function define(value)
        local function predict() return { { value } } end
        return influa.define { name = "newcomer", fit = function() return {} end, predict = predict }
      end
      require("influa.modelling.registry").offer("newcomer", function() define(1) end)
      local panel, small = influa.panel { values = { 1, 2 }, start = "2024w01" }, { horizon = 1, quantiles = false }
      influa.models.newcomer(small):fit(panel):save("ours")
      define(2)(small):fit(panel):save("theirs")
      local function value(fitted) return fitted:predict(panel):get("all", 1) end
      print(value(influa.models.newcomer(small):fit(panel)), value(influa.load "theirs"), value(influa.load "ours"))]]
    assert.equal("2.0\t2.0\t1.0\n", support.shell(support.folder(), "influa run -", script))
  end)

  it("works for every name that is built in now but was not at the release", function()
    local released = files.read("tests/released/3fe37e7/offered.txt")
    for _, name in ipairs(registry.built_in()) do
      assert.equal(released:find("function influa.models." .. name .. "\n", 1, true) ~= nil, registry.is_reserved(name))
    end
    assert.is_true(list.contains(registry.built_in(), "auto"))
  end)
end)

describe("a model's name", function()
  it("is corrected if it is misspelt", function()
    support.contains(support.refuses("unknown_name", function() return models.lsmt end), "did you mean 'lstm'?")
  end)

  it(
    "cannot be one of the first release's",
    function() support.refuses("reserved_name", influa.define, { name = "ridge", fit = print, predict = print }) end
  )
end)
