-- A stand-in for StyLua keeps a copy of what it is given, and reduces each run of spaces to one.
local files = require "influa.base.files"
local support = require "tests.support"

local FORMATTED = [==[
local file <close> = open(a // b, a / #b, a // -b)
local mask <const> = ~a & (b << 2) | c >> 1 ~ -d
local text = "a // b <close> __CONST_" .. [[x << y]] .. ... -- a & b
return a < b, a <= b, a ~= b, a - b
]==]
local UNFORMATTED = FORMATTED:gsub("= ", "=   ")

local function format(path, ...)
  local stylua = support.path("stylua", '#!/bin/sh\ncat "$3"/* > "$0.given"\nsed -i "s/  */ /g" "$3"/*\n')
  support.execute { "chmod", "+x", stylua }
  local status, output = support.execute { "scripts/support/format_lua.py", stylua, path, ... }
  return status, output, files.read(stylua .. ".given")
end

describe("the wrapper of StyLua", function()
  it("hides the syntax of Lua 5.4 in as many columns, and puts it back", function()
    local path = support.path("code.lua", UNFORMATTED)
    local status, _, given = format(path)
    assert.equal(0, status)
    assert.equal(FORMATTED, files.read(path))
    local masked = [==[
local file__CLOSE_ =   open(a / #b, a / #b, a / #-b)
local mask__CONST_ =   #a < (b .. 2) < c .. 1 < -d
local text =   "a // b <close> __CONST_" .. [[x << y]] .. ... -- a & b
return a < b, a <=   b, a ~=   b, a - b
]==]
    assert.equal(masked, given)
  end)

  it("with --check, names a file that needs formatting and leaves it alone", function()
    local path = support.path("code.lua", UNFORMATTED)
    local status, output = format(path, "--check")
    assert.same({ 1, path .. " is not formatted\n" }, { status, output })
    assert.equal(UNFORMATTED, files.read(path))
    assert.equal(0, (format(support.path("code.lua", FORMATTED), "--check")))
  end)
end)
