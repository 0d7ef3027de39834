-- A stand-in for the language server replies from a file, so that these tests need nothing from PyPI.
local json = require "influa.base.json"
local support = require "tests.support"

local NOTHING = '{ "items": [] }'
local FINDING = json.encode {
  items = { { range = { start = { line = 4 } }, message = "wrong type", code = "param-type-mismatch", severity = 2 } },
}

-- The results answer, in turn, the start of the server, the file with the known mistake, and the file to check.
local function replies_file(results)
  local replies = {}
  for id, result in ipairs(results) do
    local body = ('{ "id": %d, "result": %s }'):format(id, result)
    replies[id] = ("Content-Length: %d\r\n\r\n%s"):format(#body, body)
  end
  return support.path("replies", table.concat(replies))
end

-- Returns the exit status and all that was printed. The server gives other results after its first run.
local function check(first_results, later_results, ...)
  local first, later = replies_file(first_results), replies_file(later_results or first_results)
  local script = '#!/bin/sh\nif mkdir "$0.has-run"; then cat "%s"; else cat "%s"; fi\nexec sleep 600\n'
  local server = support.path("server", script:format(first, later))
  support.execute { "chmod", "+x", server }
  local status, output, problems = support.execute { "scripts/support/check_types.py", server, "code.lua", ... }
  return { status, output .. problems }
end

describe("the check of annotations", function()
  it("passes only if the server finds nothing", function()
    assert.same({ 0, "" }, check { "{}", FINDING, NOTHING })
    assert.same({ 1, "code.lua:5: wrong type [param-type-mismatch]\n" }, check { "{}", FINDING, FINDING })
  end)

  it("drops a finding that the next run does not repeat", function()
    local result = check({ "{}", FINDING, FINDING }, { "{}", FINDING, NOTHING })
    assert.same({ 0, "" }, result)
  end)

  it("fails if the server misses the known mistake", function()
    local message = "check_types: the language server missed the mistake in scripts/support/known_mistake.lua\n"
    assert.same({ 1, message }, check { "{}", NOTHING, NOTHING })
  end)

  it("gives up on a server that stops answering #slow", function()
    local message = "check_types: the language server had not finished after 1 seconds\n"
    assert.same({ 1, message }, check({ "{}" }, nil, "--time-limit=1"))
  end)
end)
