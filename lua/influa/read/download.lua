--- Downloads, with time-outs and a few retries. libcurl honours the usual proxy variables.
local fail = require("influa.base.errors").fail
local files = require "influa.base.files"
local log = require "influa.base.log"
local process = require "influa.core.process"

local download = { attempts = 4, stall_seconds = 30, first_wait = 1, longest_wait = 120 }

local TRANSIENT = { [408] = true, [429] = true, [500] = true, [502] = true, [503] = true, [504] = true }

--- The reply's body. No message holds the query or a password, where a token could be.
---@param url string
---@return string
function download.get(url)
  local shown = url:gsub("%?.*", ""):gsub("//[^/]*@", "//")
  for attempt = 1, download.attempts do
    local status, body, more = require("influa.core.http").get(url, download.stall_seconds, files.MAX_BYTES)
    if status == 200 and #body > 0 then return body end
    local problem = not status and body:gsub("^%u%l", string.lower) or status == 200 and "the reply was empty"
      or "the server answered " .. status
    local transient = not status and more or status == 200 or TRANSIENT[status]
    local wait = status and more > 0 and more or download.first_wait * 2 ^ (attempt - 1)
    if not transient or attempt == download.attempts then fail("cannot download %s: %s", shown, problem) end
    if wait > download.longest_wait then
      fail("cannot download %s: %s, and asks us to wait %d seconds", shown, problem, wait)
    end
    log.warn("%s: %s; trying again in %g s", shown, problem, wait)
    process.first_ready({}, wait)
  end
  return fail("cannot download %s", shown)
end

return download
