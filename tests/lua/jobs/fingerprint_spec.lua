local fingerprint = require "influa.jobs.fingerprint"
local influa = require "influa"
local support = require "tests.support"

local T, list, models = influa.tensor, influa.list, influa.models

local function holding(value)
  return fingerprint.of(function() return value end)
end

describe("a fingerprint", function()
  it("tells apart the values that a function holds, and only those", function()
    local function examples()
      local cycle = {}
      cycle.next = cycle
      return {
        1,
        1.0,
        "1",
        cycle,
        { next = {} },
        T { 1, 2 },
        T { 1, 3 },
        T.relu,
        T.tanh,
        math.sin,
        math.cos,
        influa.nn.losses.mae,
        influa.nn.losses.mse,
        influa.nn.schedules.cosine(10),
        influa.nn.schedules.cosine(20),
        support.panel(9, 1, 1),
        support.panel(9, 1, 2),
        models.ridge { window = 2 },
        models.ridge { window = 3 },
        function(x) return x + 0.5 end,
        function(x) return x - 0.5 end,
        function()
          return function() return "a" end
        end,
        function()
          return function() return "b" end
        end,
      }
    end
    local fingerprints = list.map(examples(), holding)
    assert.same(fingerprints, list.distinct(fingerprints))
    assert.same(fingerprints, list.map(examples(), holding))
  end)

  it("does not depend on layout, comments or the names of locals", function()
    local long = ("x"):rep(300)
    local compact = load(("return function(a) return function() return a .. %q, 2.5, 1 << 40 end end"):format(long))
    local spread =
      load(("\n\nreturn function(b) -- why\nreturn function()\nreturn b .. '%s',\n2.5, 1 << 40\nend\nend"):format(long))
    assert.equal(fingerprint.of(compact()), fingerprint.of(spread()))
  end)

  it("is the same in every process #slow", function()
    local script = [[
      local influa = require "influa"
      local held = { influa.nn.linear, influa.nn.flatten(), influa.models.ridge, influa.read "sample", print }
      io.write(require("influa.jobs.fingerprint").of(function() return held, influa, string.rep end))]]
    assert.equal(
      support.shell(support.folder(), "influa run -", script),
      support.shell(support.folder(), "influa run -", script)
    )
  end)
end)
