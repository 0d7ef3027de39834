-- OpenBLAS tries for ever to get memory that the system refuses, so it must never be left to find that out.
local support = require "tests.support"

local TIMED_OUT = 124
local PREFIX = support.PROGRAM:match("^(.*)/bin/")

-- The exit status, and the output together with the standard error.
local function limited(megabytes, ...)
  local script = ('ulimit -v %d && exec timeout 60 "$@" 2>&1'):format(megabytes * 1024)
  local status, output = support.execute { "env", "-u", "OPENBLAS_NUM_THREADS", "sh", "-c", script, "sh", ... }
  assert.not_equal(TIMED_OUT, status)
  return status, output
end

local function in_stock_lua(megabytes, code)
  local paths = "package.path = '@/share/lua/5.4/?.lua;@/share/lua/5.4/?/init.lua;' .. package.path; "
    .. "package.cpath = '@/lib/lua/5.4/?.so;' .. package.cpath; tensor = require 'influa.tensor'"
  return limited(megabytes, "lua5.4", "-e", (paths:gsub("@", PREFIX)), "-e", code)
end

describe("under a memory limit #no_sanitizers", function()
  local CALLS = {
    matmul = "tensor.eye(200):matmul(tensor.eye(200))",
    solve = "tensor.eye(2):solve(tensor.eye(2))",
    cholesky = "tensor.eye(2):cholesky()",
    least_squares = "tensor.eye(2):least_squares(tensor.eye(2))",
    ["a large tensor"] = "tensor.zeros { 1 << 26 }",
    ["a large list"] = "tensor(0):expand({ 1 << 26 }):totable()",
  }
  for name, call in pairs(CALLS) do
    it(name .. " is an error with a code, and stock Lua ends", function()
      local code = ("print(select(2, pcall(function() return %s end)).code)"):format(call)
      assert.same({ 0, "out_of_memory\n" }, { in_stock_lua(120, code) })
    end)
  end

  it("linear algebra keeps its workspace while tensors take the rest", function()
    local code = [[
      local small, large, kept = tensor.eye(1), tensor.eye(200), {}
      small:matmul(small)
      while pcall(function() kept[#kept + 1] = tensor.zeros { 1 << 20 } end) do end
      kept[1] = nil
      collectgarbage()
      print(large:matmul(large):sum():item())]]
    assert.same({ 0, "200.0\n" }, { in_stock_lua(300, code) })
  end)

  for _, megabytes in ipairs { 30, 100, 195, 400 } do
    for jobs = 1, 2 do
      it(("a backtest in %d MB with %d jobs gives a result or says why not"):format(megabytes, jobs), function()
        local words = { "backtest", "sample", "--models", "ridge", "--jobs", tostring(jobs) }
        local status, output = limited(megabytes, support.PROGRAM, table.unpack(words))
        if megabytes == 400 then assert.equal(0, status, output) end
        if status ~= 0 then support.contains(output, "memory") end
      end)
    end
  end
end)
