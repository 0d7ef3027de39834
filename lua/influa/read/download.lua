--- Downloads, with time-outs and a few retries. libcurl honours the usual proxy variables.
local fail = require("influa.base.errors").fail
local files = require "influa.base.files"
local list = require "influa.base.list"
local log = require "influa.base.log"
local process = require "influa.core.process"

local download = { attempts = 4, stall_seconds = 30, first_wait = 1, longest_wait = 120 }

local OK, TOO_MANY_REQUESTS = 200, 429
local RATE_LIMIT_BACKOFF = 15 -- a factor on the waits, so that together they outlast a per-minute rate limit
local TRANSIENT_STATUSES = { 408, 429, 500, 502, 503, 504 }

---@class influa.Attempt
---@field body? string if it succeeded
---@field reason? string if it failed
---@field is_transient? boolean whether trying again might help
---@field is_rate_limited? boolean whether the server refused for too many requests
---@field retry_after? integer seconds, if the server said

---@param url string
---@return influa.Attempt
local function try_once(url)
  local http = require "influa.core.http" -- only now, because libcurl is slow to load
  local status, body, retry_hint = http.get(url, download.stall_seconds, files.MAX_BYTES)
  if not status then
    local reason = body:gsub("^%u%l", string.lower)
    return { reason = reason, is_transient = retry_hint == true }
  end
  if status == OK and #body > 0 then return { body = body } end
  ---@type influa.Attempt
  local failure = { reason = "the reply was empty", is_transient = true }
  if status ~= OK then
    failure = { reason = "the server answered " .. status, is_transient = list.contains(TRANSIENT_STATUSES, status) }
  end
  failure.is_rate_limited = status == TOO_MANY_REQUESTS
  if type(retry_hint) == "number" and retry_hint > 0 then failure.retry_after = retry_hint end
  return failure
end

--- An address without its query or password, where a token could be.
---@param url string
---@return string
local function without_secrets(url)
  local without_query = url:gsub("%?.*", "")
  local without_password = without_query:gsub("//[^/]*@", "//")
  return without_password
end

---@param seconds number
local function sleep(seconds) process.first_ready({}, seconds) end

--- The reply's body. No message holds the query or a password.
---@param url string
---@return string
function download.get(url)
  local shown = without_secrets(url)
  for count = 1, download.attempts do
    local attempt = try_once(url)
    if attempt.body then return attempt.body end
    if not attempt.is_transient or count == download.attempts then
      fail("cannot_download", "cannot download %s: %s", shown, attempt.reason)
    end
    local wait = download.first_wait * 2 ^ (count - 1)
    if attempt.is_rate_limited then wait = RATE_LIMIT_BACKOFF * wait end
    wait = attempt.retry_after or wait
    if wait > download.longest_wait then
      fail("cannot_download", "cannot download %s: %s, and asks us to wait %d seconds", shown, attempt.reason, wait)
    end
    log.warn("retrying_download", "%s: %s; trying again in %g s", shown, attempt.reason, wait)
    sleep(wait)
  end
  return fail("cannot_download", "cannot download %s", shown)
end

return download
