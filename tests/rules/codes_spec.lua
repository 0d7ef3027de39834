-- Errors and warnings are values with codes, and no code matches their text.
local influa = require "influa"
local sources = require "tests.support.sources"
local support = require "tests.support"

local list = influa.list

-- Whether a call's arguments start with a code: a literal, a table that has one, or another problem's.
local function starts_with_code(call)
  local arguments = call:match("%(%s*(.*)$")
  return arguments:find('^"[%l_]+"%s*,') or arguments:find("^{%s*code = ") or not arguments:find("^[\"'(]")
end

describe("errors and warnings", function()
  it("are all given a code", function()
    for _, name in ipairs { "fail", "refuse", "log%.warn", "log%.warn_once" } do
      local calls = sources.matches("%f[%w_:]" .. name .. "%b()")
      assert.is_true(#calls > 0, name)
      assert.same({}, list.filter(calls, function(call) return not starts_with_code(call) end))
    end
  end)

  it("are never told apart by their text", function()
    for _, holder in ipairs { "message", "warning", "problem" } do
      for _, method in ipairs { "find", "match" } do
        -- One splits a message into lines, and the other finds a cell's line number in Lua's own message.
        assert.same({}, sources.matches(holder .. "%)?:" .. method, { "base/warnings.lua", "cli/kernel/replies.lua" }))
      end
    end
  end)

  it("reach a script with their codes, from C and through workers too", function()
    support.refuses("shape_mismatch", influa.tensor.matmul, influa.tensor.ones { 2 }, influa.tensor.ones { 3 })
    local panel = support.panel(30, 1)
    local function slice_beyond(_, position) return panel:slice(100 + position) end
    support.refuses("outside_data", influa.jobs.map, { 1, 2 }, slice_beyond, { jobs = 2 })
    local run = { data = panel:join(panel, { name = "x" }), models = "persistence", refit = 2, jobs = 2 }
    local result = support.quietly(influa.backtest, run)
    assert.same({ "unused_covariate" }, list.pluck(result.warnings, "code"))
  end)
end)
