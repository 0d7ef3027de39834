local archive = require "influa.core.archive"
local errors = require "influa.base.errors"
local fuzz = require "tests.fuzz.targets"

describe("a fuzz target", function()
  --- What the harness would be told of a reader that does this, if anything.
  local function reported(action)
    fuzz.targets.trial = { run = function() errors.within("a file", action) end }
    local _, message = pcall(fuzz.entry("trial"), "")
    fuzz.targets.trial = nil
    return message
  end

  it("lets a refusal pass, whatever it quotes", function()
    assert.is_nil(reported(function() errors.fail("bad_number", "'%s' is not a number", "influa/read/init.lua:1:") end))
    assert.is_nil(reported(function() archive.names("PK\3 cut short") end))
  end)

  it("reports a fault as text", function()
    assert.matches("attempt to perform arithmetic", reported(function() return {} + 1 end))
    assert.matches("with no position", reported(function() error("with no position", 0) end))
    assert.matches("bad argument #1", reported(function() archive.names(nil) end))
  end)
end)

-- A brief, seeded run of each fuzz target. tests/fuzz/run does it at length, guided by coverage.
describe("random edits", function()
  for name, target in pairs(fuzz.targets) do
    it("of " .. name .. " input are read, or refused with a message", function()
      math.randomseed(1)
      local run, seeds = fuzz.entry(name), target.seeds()
      for _ = 1, 500 do
        local seed = seeds[math.random(#seeds)]
        local at, from = math.random(#seed), math.random(#seed)
        local inserted = seed:sub(from, from + math.random(0, 8))
        local removed = math.random(2) == 1 and #inserted or math.random(0, 8) -- half keep every offset
        run(seed:sub(1, at - 1) .. inserted .. seed:sub(at + removed))
      end
    end)
  end
end)
