--- The kernel's loop. It passes work to the evaluator, and meanwhile answers heartbeats and the control channel, and
--- sends on what is printed.
local Connection = require "influa.cli.kernel.connection"
local Evaluator = require "influa.cli.kernel.evaluator"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local json = require "influa.base.json"
local list = require "influa.base.list"
local process = require "influa.core.process"
local replies = require "influa.cli.kernel.replies"
local zmq = require "influa.core.zmq"

---@class influa.Kernel
---@field connection influa.Connection
---@field evaluator influa.Evaluator
---@field cells { code: string, output: string? }[] those that have been run
---@field abandoned influa.Message[] requests that were waiting behind a cell that failed
---@field unsent table<string, string> by stream: the start of a character whose end has not come
---@field request? influa.Message the shell's latest, to which output belongs
---@field is_silent? boolean whether its output is unwanted
---@field status? integer the exit status, once it is time to end
local Kernel = {}
Kernel.__index = Kernel

local POLL_SECONDS = 1 -- between checks that Jupyter is still running
local STREAMS = { "stdout", "stderr" }
local CONTROL_REQUESTS = list.positions { "kernel_info_request", "interrupt_request", "shutdown_request" }
local ENDED =
  { problem = { kind = "fault", code = "kernel_ended", message = "the kernel has ended, and its variables are lost" } }

--- Tells every front end something that comes of the shell's request.
---@param kind string
---@param content table
function Kernel:publish(kind, content) self.connection:send("iopub", kind, content, self.request) end

--- Sends on what has been printed so far.
function Kernel:forward_output()
  for _, name in ipairs(STREAMS) do
    local printed = self.unsent[name] .. process.read_waiting(self.evaluator.streams[name])
    local last_start = printed:find("[\xC2-\xF4][\x80-\xBF]?[\x80-\xBF]?$", -3)
    local whole = last_start and not utf8.len(printed, last_start) and last_start - 1 or #printed
    self.unsent[name] = printed:sub(whole + 1)
    if whole > 0 and not self.is_silent then self:publish("stream", { name = name, text = printed:sub(1, whole) }) end
  end
end

--- Replies to a request, between saying that the kernel is busy and that it is idle.
---@param request influa.Message
---@param is_abandoned? boolean
function Kernel:handle(request, is_abandoned)
  local connection, reply_to = self.connection, replies[request.kind]
  if request.channel == "shell" then
    self.request = request
  elseif not CONTROL_REQUESTS[request.kind] then
    return
  end
  connection:send("iopub", "status", { execution_state = "busy" }, request)
  if reply_to then
    local is_skipped = is_abandoned and request.kind == "execute_request"
    local ok, content = true, { status = "aborted" }
    if not is_skipped then
      ok, content = errors.try(reply_to, self, request.content)
    end
    if not ok then content = { status = "error", ename = "Error", evalue = content.message, traceback = {} } end
    local kind = request.kind:gsub("request$", "reply")
    connection:send(request.channel, kind, list.merge({ status = "ok" }, content), request)
  end
  connection:send("iopub", "status", { execution_state = "idle" }, request)
end

--- Waits a while for one socket or stream. Meanwhile it answers heartbeats and control requests, and forwards output.
---@param awaited influa.Socket|file
---@return boolean whether it can be read
function Kernel:wait_for(awaited)
  local sockets, streams = self.connection.sockets, self.evaluator.streams
  local is_ready = zmq.ready({ awaited, sockets.hb, sockets.control, streams.stdout, streams.stderr }, POLL_SECONDS)
  self.connection:echo()
  self:forward_output()
  local request = self.connection:receive("control")
  if request then self:handle(request) end
  local jupyter = os.getenv("JPY_PARENT_PID")
  if jupyter and not files.kind("/proc/" .. jupyter) then self.status = 1 end
  return is_ready[awaited] == true
end

--- Has the evaluator do a task, and gives its answer.
---@param task table
---@return table
function Kernel:ask(task)
  self.evaluator:send(task)
  while not self.status do
    if self:wait_for(self.evaluator.from) then
      local reply = self.evaluator:receive()
      self:forward_output()
      if not reply then break end
      if reply.answer then return reply.answer end
      if not self.is_silent then
        self:publish("display_data", { data = reply.display, metadata = json.EMPTY_OBJECT })
      end
      self.evaluator:send {}
    end
  end
  self.status = self.status or 1
  return ENDED
end

--- The cells that are queued behind one that failed are not run.
function Kernel:abandon_waiting()
  repeat
    local request = self.connection:receive("shell")
    if request then table.insert(self.abandoned, request) end
  until not request
end

---@param path string Jupyter's connection file
---@return integer status
local function serve(path)
  local settings = Connection.read(path)
  local evaluator = Evaluator.start() -- before ZeroMQ starts its threads
  local _ <close> = errors.finally(function() evaluator:stop() end)
  local connection = Connection.open(settings)
  local fields = { connection = connection, evaluator = evaluator, cells = {}, abandoned = {} }
  local kernel = setmetatable(list.merge(fields, { unsent = { stdout = "", stderr = "" } }), Kernel)
  kernel:publish("status", { execution_state = "starting" })
  while not kernel.status do
    local request = kernel:wait_for(connection.sockets.shell) and connection:receive("shell")
    if request then kernel:handle(request) end
    while #kernel.abandoned > 0 do
      kernel:handle(table.remove(kernel.abandoned, 1), true)
    end
    if process.first_ready({ evaluator.from }, 0) then kernel.status = kernel.status or 1 end -- it has ended
  end
  connection:close()
  return kernel.status or 0
end

return serve
