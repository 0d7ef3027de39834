--- Jupyter's sockets, and its signed messages (protocol 5.3).
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local json = require "influa.base.json"
local list = require "influa.base.list"
local log = require "influa.base.log"
local text = require "influa.base.text"
local zmq = require "influa.core.zmq"

---@class influa.Connection
---@field sockets table<string, influa.Socket> by channel
---@field key string
---@field session string
---@field sent integer
---@field seen table<string, boolean> signatures, so that no message counts twice
local Connection = { PROTOCOL = "5.3" }
Connection.__index = Connection

---@class influa.Message
---@field kind string
---@field content table
---@field channel string
---@field sender string[] the frames that lead a reply back
---@field header string as it came, to be a reply's parent

local SEPARATOR = "<IDS|MSG>"
local KERNELS_SOCKETS = { shell = "router", control = "router", stdin = "router", hb = "router", iopub = "publisher" }

---@param bytes string
---@return string
local function in_hex(bytes) return ("%02x"):rep(#bytes):format(bytes:byte(1, -1)) end

---@return string
local function new_id()
  local source <close> = assert(io.open("/dev/urandom", "rb"))
  return in_hex(assert(source:read(16)))
end

--- A connection file's settings, checked.
---@param path string
---@return table
function Connection.read(path)
  local settings = errors.within(path, json.decode, files.read(path))
  if type(settings) ~= "table" or type(settings.ip) ~= "string" or type(settings.key) ~= "string" then
    errors.fail("bad_connection_file", "%s is not one of Jupyter's connection files", path)
  end
  for channel in pairs(KERNELS_SOCKETS) do
    if not math.tointeger(settings[channel .. "_port"]) then
      errors.fail("bad_connection_file", "%s has no %s_port", path, channel)
    end
  end
  if settings.key ~= "" and (settings.signature_scheme or "hmac-sha256") ~= "hmac-sha256" then
    errors.fail(
      "bad_connection_file",
      "%s: messages can be signed only by hmac-sha256, not %s",
      path,
      settings.signature_scheme
    )
  end
  return settings
end

---@param settings table of a connection file
---@param kinds? table<string, string> each channel's socket, if not a kernel's
---@return influa.Connection
function Connection.open(settings, kinds)
  local sockets = {}
  for channel, kind in pairs(kinds or KERNELS_SOCKETS) do
    local template = settings.transport == "ipc" and "ipc://%s-%d" or "tcp://%s:%d"
    sockets[channel] = zmq.open(kind --[[@as any]], template:format(settings.ip, settings[channel .. "_port"]))
  end
  return setmetatable({ sockets = sockets, key = settings.key, session = new_id(), sent = 0, seen = {} }, Connection)
end

--- Sends what is left to send.
function Connection:close()
  for _, socket in pairs(self.sockets) do
    zmq.close(socket)
  end
  zmq.finish()
end

--- With no key, Jupyter signs nothing.
---@param parts string[]
---@return string
function Connection:signature(parts)
  if self.key == "" then return "" end
  return in_hex(zmq.sign(self.key, table.concat(parts)))
end

---@param frames string[]
---@param channel string
---@return influa.Message
function Connection:parse(frames, channel)
  local start = list.positions(frames)[SEPARATOR]
  if not start or #frames < start + 5 then return errors.fail("bad_message", "it is incomplete") end
  local signature, parts = frames[start + 1], table.move(frames, start + 2, start + 5, 1, {})
  if self.key ~= "" then
    if not zmq.are_same(signature, self:signature(parts)) then errors.fail("bad_message", "its signature is wrong") end
    if self.seen[signature] then errors.fail("bad_message", "it is a replay of an earlier message") end
    self.seen[signature] = true
  end
  local header, content = json.decode(parts[1]), json.decode(parts[4])
  local is_well_formed = type(header) == "table" and type(header.msg_type) == "string" and type(content) == "table"
  if not is_well_formed then errors.fail("bad_message", "it is not one of Jupyter's") end
  local sender, header_text = list.copy(frames, start - 1), assert(parts[1])
  return { kind = header.msg_type, content = content, channel = channel, sender = sender, header = header_text }
end

--- The next message that is waiting and can be trusted.
---@param channel string
---@return influa.Message?
function Connection:receive(channel)
  while true do
    local frames = zmq.receive(self.sockets[channel])
    if not frames then return nil end
    local is_trusted, message = errors.try(self.parse, self, frames, channel)
    if is_trusted then return message end
    log.warn("bad_message", "a message on the %s channel was dropped: %s", channel, message.message)
  end
end

---@param channel string
---@param kind string
---@param content table
---@param parent? influa.Message what it answers
function Connection:send(channel, kind, content, parent)
  self.sent = self.sent + 1
  local header = {
    msg_id = self.session .. "-" .. self.sent,
    msg_type = kind,
    session = self.session,
    username = "influa",
    date = os.date("!%Y-%m-%dT%H:%M:%SZ"),
    version = Connection.PROTOCOL,
  }
  local parts = { json.encode(header), parent and parent.header or "{}", "{}", text.as_utf8(json.encode(content)) }
  local recipient = channel == "iopub" and { kind } or parent and parent.sender or {}
  zmq.send(self.sockets[channel], list.concat(recipient, { SEPARATOR, self:signature(parts) }, parts))
end

--- Sends every heartbeat back.
function Connection:echo()
  local frames = zmq.receive(self.sockets.hb)
  if frames then zmq.send(self.sockets.hb, frames) end
end

return Connection
