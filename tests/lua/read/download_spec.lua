-- Against a server on this machine's loopback address. The real services are never called.
local datasets = require "influa.read.datasets"
local download = require "influa.read.download"
local files = require "influa.base.files"
local influa = require "influa"
local lfs = require "lfs"
local process = require "influa.core.process"
local refuses_naming = require("tests.lua.read.helpers").refuses_naming
local socket = require "socket"
local support = require "tests.support"
local system = require "influa.core.system"
local zip = require "tests.support.zip"

local contains = support.contains

local TABLE = "date,value\n2024-01-06,1\n2024-01-13,2\n"

local function reply(status, body, headers, length)
  local template = "HTTP/1.1 %d X\r\nConnection: close\r\nContent-Length: %d\r\n%s\r\n%s"
  return template:format(status, length or #body, headers or "", body)
end

describe("downloads", function()
  local usual = { cached = files.cached, first_wait = download.first_wait, stall_seconds = download.stall_seconds }
  local server, cache

  -- Answers each request with the next reply, and then with the last again; "stall" never answers.
  local function serve(replies, entry)
    local listener = assert(socket.bind("127.0.0.1", 0))
    local from, to, id = process.fork()
    if id == 0 then
      listener:settimeout(20)
      for i = 1, 20 do
        local client = listener:accept()
        if not client then break end
        process.send(to, client:receive() .. "\n")
        repeat
        until (client:receive() or "") == ""
        if replies[1] ~= "stall" then
          client:send(replies[math.min(i, #replies)])
          client:close()
        end
      end
      process.leave()
    end
    server = { id = id, requests = from, to = to, url = "http://127.0.0.1:" .. select(2, listener:getsockname()) }
    listener:close()
    entry = entry or {}
    datasets.catalogue().trial = {
      main = "a.csv",
      live = entry.live,
      sources = {
        {
          url = server.url .. (entry.path or "/"),
          token = entry.token,
          files = { ["a.csv"] = not entry.live and files.checksum(TABLE) },
        },
      },
    }
  end

  local function requests()
    process.stop(server.id)
    local all = server.requests:read("a")
    server = nil
    return select(2, all:gsub("\n", "")), all
  end

  before_each(function()
    cache = support.path("cache")
    files.cached = function(name) return cache .. "/" .. name end
    download.first_wait = 0.01
  end)

  after_each(function()
    if server then requests() end
    files.cached = usual.cached
    download.first_wait = usual.first_wait
    download.stall_seconds = usual.stall_seconds
    datasets.catalogue().trial = nil
  end)

  local function read() return support.quietly(influa.read, "trial") end

  it("follow a redirect, and are then read from the cache", function()
    serve { reply(302, "", "Location: /moved\r\n"), reply(200, TABLE) }
    assert.same({ 2, 2 }, { #read(), #read() })
    assert.same({ 2, "GET /a.csv HTTP/1.1\nGET /moved HTTP/1.1\n" }, { requests() })
  end)

  it("unpack a member, and replace a cached file that has been damaged", function()
    serve({ reply(200, zip.archive { ["a.csv"] = TABLE }) }, { path = "/all.zip" })
    files.write(cache .. "/trial/a.csv", "damaged")
    assert.equal(TABLE, files.read(datasets.fetch("trial")[1]))
  end)

  it("wait as long as Retry-After says", function()
    serve { reply(429, "slow down", "Retry-After: 1\r\n"), reply(200, TABLE) }
    local start = system.seconds()
    contains(select(2, read()), "answered 429; trying again in 1 s")
    assert.is_true(system.seconds() - start >= 1)
  end)

  it("outwait a limit that is per minute, when the server does not say for how long", function()
    serve { reply(429, "no"), reply(429, "no"), reply(429, "no"), reply(200, TABLE) }
    local waited = 0
    for seconds in select(2, read()):gmatch("again in ([%d.]+) s") do
      waited = waited + tonumber(seconds)
    end
    assert.is_true(waited / download.first_wait * usual.first_wait > 60)
  end)

  for _, page in ipairs { "Error, too many requests\nPlease wait, and try again\n", "date,value\n", '{"error": 1}' } do
    it("keep a good copy when status 200 brings " .. page:sub(1, 10), function()
      serve({ reply(200, page) }, { live = true })
      files.write(cache .. "/trial/a.csv", TABLE)
      refuses_naming("cannot_download", "not the table that was asked for", datasets.fetch, "trial")
      assert.equal(TABLE, files.read(cache .. "/trial/a.csv"))
    end)
  end

  local FAILURES = {
    { "answered 404", reply(404, "no"), 1 },
    { "answered 429", reply(429, "no"), 4 },
    { "asks us to wait 3600 seconds", reply(429, "no", "Retry-After: 3600\r\n"), 1 },
    { "partial file", reply(200, TABLE:sub(1, 20), "", #TABLE), 4 },
    { "wrong checksum", reply(200, TABLE .. "x"), 1 },
    { "the reply was empty", reply(200, ""), 4 },
    { "returned nothing", "", 4 },
    { "unsupported protocol", reply(302, "", "Location: file:///dev/null\r\n"), 1 },
  }
  for _, failure in ipairs(FAILURES) do
    it("store nothing, and say what to put where, after: " .. failure[1], function()
      serve { failure[2] }
      local _, problem = pcall(read)
      contains(problem, failure[1])
      contains(problem, ("save %s/a.csv as %s/trial/a.csv"):format(server.url, cache))
      local count = requests()
      assert.equal(failure[3], count)
      assert.is_nil(files.kind(cache))
    end)
  end

  it("give up on a server that stalls #slow", function()
    serve { "stall" }
    download.stall_seconds = 1
    local attempts = download.attempts
    download.attempts = 1
    finally(function() download.attempts = attempts end)
    refuses_naming("cannot_download", "timeout", read)
  end)

  it("renew a live file, fall back to the old copy, warn of a stale feed, and never show the token", function()
    serve({ reply(200, TABLE), reply(200, "<html>sign in, please\n</html>"), reply(403, "no") }, {
      live = true,
      path = "/?q=1",
      token = "HOME",
    })
    contains(select(2, read()), "the feed may have stopped")
    lfs.touch(cache .. "/trial/a.csv", 0, 0)
    for _, cause in ipairs { "not the table", "answered 403" } do
      local panel, warnings = read()
      assert.equal(2, #panel)
      contains(warnings, cause)
      assert.is_nil(warnings:find("token"))
    end
    contains(select(2, requests()), "&token=%2F")
  end)

  it("go through a proxy", function()
    serve { reply(200, TABLE) }
    local script = 'io.write(require("influa.read.download").get("http://127.0.0.1:9/a.csv"))'
    local command = { "env", "no_proxy=", "NO_PROXY=", "http_proxy=" .. server.url, support.PROGRAM, "run", "-" }
    local _, output = support.execute(command, script)
    assert.equal(TABLE, output)
    contains(select(2, requests()), "GET http://127.0.0.1:9/a.csv")
  end)

  it("are listed, and the pinned ones at hand have their checksums", function()
    contains(select(2, support.influa { "data", "list" }), "ilinet-states-live")
    for name, entry in pairs(support.DATA and datasets.catalogue() or {}) do
      for file, source in pairs(entry.live and {} or datasets.files(name)) do
        assert.equal(source.sha256, files.checksum(files.read(datasets.find(name, file))))
      end
    end
  end)
end)
