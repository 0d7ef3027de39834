local errors = require "influa.base.errors"
local influa = require "influa"
local support = require "tests.support"

local nn, tensor = influa.nn, influa.tensor

local function problem_of(...)
  local ok, problem = pcall(...)
  assert.is_false(ok)
  return problem
end

describe("an error", function()
  it("has a kind, a code, a message and a cause, and still acts as its text", function()
    local problem = problem_of(errors.within, "outer", errors.fail, "bad_week", "week %d is bad", 3)
    assert.same({ "input", "bad_week", "outer: week 3 is bad" }, { problem.kind, problem.code, problem.message })
    assert.equal("week 3 is bad", problem.cause.message)
    assert.equal("outer: week 3 is bad", tostring(problem))
    assert.same({ "3", "<outer: week 3 is bad>", 20 }, { problem:match("%d"), "<" .. problem .. ">", #problem })
  end)

  it("from the core is such a value too", function()
    local problem = problem_of(tensor.matmul, tensor.ones { 2 }, tensor.ones { 3 })
    assert.same({ "input", "matmul: cannot multiply shapes (2) and (3)" }, { problem.kind, problem.message })
  end)

  it("is never taken for Ctrl-C by its text", function()
    for _, thrown in ipairs { "interrupted", "interrupted!", "reporting was interrupted", { kind = "interrupt" } } do
      local ok, problem = errors.try(error, thrown, 0)
      assert.same({ false, "fault", thrown }, { ok, problem.kind, problem.cause })
    end
    assert.equal("interrupt", problem_of(errors.try, errors.interrupt).kind)
  end)

  it("is an interrupt under stock Lua too, where Ctrl-C comes during a call into C #slow", function()
    local script = [[
      local influa, errors = require "influa", require "influa.base.errors"
      local x = influa.tensor.ones { 3000, 3000 }
      os.execute(("(sleep 1; kill -INT %d) &"):format(require("influa.core.process").id()))
      local _, problem = pcall(errors.try, function() while true do x:matmul(x) end end)
      print(problem.kind)]]
    local build = support.PROGRAM:gsub("/bin/influa$", "")
    local _, output, problems = support.execute({
      "env",
      ("LUA_PATH=@/share/lua/5.4/?.lua;@/share/lua/5.4/?/init.lua;;"):gsub("@", build) .. "",
      "LUA_CPATH=" .. build .. "/lib/lua/5.4/?.so;;",
      "lua5.4",
      "-",
    }, script)
    assert.equal("interrupt\n", output, problems)
  end)

  for name, mistake in pairs {
    ["a Lua error"] = function(x) return x.no_such.field end,
    ["a wrong shape"] = function(x) return x:matmul(tensor.ones { 77 }) + 1 end,
  } do
    it("in a user's forward keeps its traceback through workers: " .. name, function()
      local model = influa.define_network {
        name = "mistaken",
        network = function()
          return nn.module {
            weight = nn.parameter(tensor.ones { 1 }),
            forward = function(_, x) return mistake(x) + 1 end,
          }
        end,
      }
      local run = { data = support.panel(60, 2), models = { "persistence", model() }, refit = 10, jobs = 2 }
      local result, warnings = support.quietly(influa.backtest, run)
      local line = "errors_spec.lua:" .. debug.getinfo(mistake, "S").linedefined
      support.contains(result.failures[1].traceback[1], line)
      support.contains(warnings, "stack traceback:")
      assert.equal(1, #result.forecasts)
    end)
  end
end)
