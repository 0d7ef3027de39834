--- The process that runs a notebook's cells. It has no sockets and no threads, so it can fork workers, and the
--- kernel goes on answering while it works.
local catch = require "influa.cli.catch"
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local process = require "influa.core.process"
local tasks = require "influa.cli.kernel.tasks"

--- The kernel's end.
---@class influa.Evaluator
---@field id integer
---@field from file
---@field to file
---@field streams { stdout: file, stderr: file } what it and its workers print
local Evaluator = {}
Evaluator.__index = Evaluator

local LENGTH_BYTES = 8

---@param to file
---@param value table
local function send(to, value) process.send(to, string.pack("<s8", codec.encode(value))) end

--- Nil when the other side has ended.
---@param from file
---@return table?
local function receive(from)
  local head = from:read(LENGTH_BYTES)
  if not head or #head < LENGTH_BYTES then return nil end
  local length = string.unpack("<i8", head)
  local bytes = from:read(length)
  if not bytes or #bytes < length then return nil end
  return codec.decode(bytes)
end

--- A task can be interrupted, and nothing else can.
---@param request table
---@return table
local function interruptibly(request)
  local _ <close> = errors.finally(function() process.interrupts("ignore") end)
  process.interrupts("heed")
  return tasks[request.task](request)
end

--- The evaluator's main loop.
---@param from file
---@param to file
local function serve(from, to)
  tasks.prepare(function(bundle)
    process.interrupts("defer")
    io.stdout:flush()
    send(to, { display = bundle })
    receive(from) -- until it has been shown, so that later text cannot overtake it
    process.interrupts("heed")
  end)
  for request in receive, from do
    local answer, problem = catch(interruptibly, request)
    process.interrupts("ignore")
    io.stdout:flush()
    if problem then answer = { problem = errors.to_data(problem) } end
    send(to, { answer = answer })
  end
end

---@return influa.Evaluator
function Evaluator.start()
  process.interrupts("ignore")
  local output, into_output = process.pipe()
  local error_output, into_error_output = process.pipe()
  local from, to, id = process.fork()
  if id == 0 then
    process.redirect(io.stdin, assert(io.open("/dev/null")))
    process.redirect(io.stdout, into_output)
    process.redirect(io.stderr, into_error_output)
    io.stdout:setvbuf("line")
    pcall(serve, from, to) -- whatever happens, it must not return into the kernel's code
    process.leave()
  end
  into_output:close()
  into_error_output:close()
  return setmetatable(
    { id = id, from = from, to = to, streams = { stdout = output, stderr = error_output } },
    Evaluator
  )
end

---@param value table
function Evaluator:send(value) send(self.to, value) end

--- A `display` or an `answer`; nil when the evaluator has ended.
---@return table?
function Evaluator:receive() return receive(self.from) end

function Evaluator:interrupt() process.interrupt(self.id) end

function Evaluator:stop() process.stop(self.id) end

return Evaluator
