-- A stand-in for the language server replies from a file, so that these tests need nothing from PyPI.
local json = require "influa.base.json"
local support = require "tests.support"

local NOTHING = '{ "items": [] }'
local FINDING = json.encode {
  items = { { range = { start = { line = 4 } }, message = "wrong type", code = "mismatch", severity = 2 } },
}

-- The results answer, in turn, the start of the session, the file with the known mistake, and the file to check.
local function check(results, ...)
  local replies = {}
  for id, result in ipairs(results) do
    local body = ('{ "id": %d, "result": %s }'):format(id, result)
    replies[id] = ("Content-Length: %d\r\n\r\n%s"):format(#body, body)
  end
  local script = ("#!/bin/sh\ncat '%s'\nexec sleep 600\n"):format(support.path("replies", table.concat(replies)))
  local server = support.path("server", script)
  support.execute { "chmod", "+x", server }
  local status, output, problems = support.execute { "scripts/support/check_types.py", server, "code.lua", ... }
  return { status, output .. problems }
end

describe("the check of annotations", function()
  it("passes only if the server finds nothing", function()
    assert.same({ 0, "" }, check { "{}", FINDING, NOTHING })
    assert.same({ 1, "code.lua:5: wrong type [mismatch]\n" }, check { "{}", FINDING, FINDING })
  end)

  it("fails if the server misses the known mistake", function()
    local message = "check_types: the language server missed the mistake in scripts/support/known_mistake.lua\n"
    assert.same({ 1, message }, check { "{}", NOTHING, NOTHING })
  end)

  it("gives up on a server that stops answering #slow", function()
    local message = "check_types: the language server had not finished after 1 seconds\n"
    assert.same({ 1, message }, check({ "{}" }, "--time-limit=1"))
  end)
end)
