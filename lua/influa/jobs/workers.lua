--- Forked workers. They inherit the tasks, so only a task's number goes down the pipe and its bytes come back.
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local process = require "influa.core.process"

local workers = {}

local MAX_WORKERS, ATTEMPTS = 256, 2

---@class influa.Worker
---@field id integer
---@field from file*
---@field to file*
---@field task integer

---@param run fun(task: integer): string
---@return influa.Worker
local function start(run)
  local from, to, id = process.fork()
  if id ~= 0 then return { id = id, from = from, to = to } end
  pcall(function() -- whatever happens, a worker must not return into its parent's code
    for request in from:lines(8) do process.send(to, string.pack("<s8", run((string.unpack("<i8", request))))) end
  end)
  return process.leave()
end

---@param worker influa.Worker
---@return integer status
local function stop(worker)
  worker.from:close()
  worker.to:close()
  return process.stop(worker.id)
end

--- Nil when the worker has died.
---@param worker influa.Worker
---@return string?
local function read_reply(worker)
  local head = worker.from:read(8)
  local length = head and #head == 8 and string.unpack("<i8", head)
  local bytes = length and worker.from:read(length)
  return bytes and #bytes == length and bytes or nil
end

--- Hands tasks to workers as they come free. A task whose worker dies is tried once more.
---@param tasks integer[]
---@param worker_count integer
---@param run fun(task: integer): string called in a worker
---@param receive fun(task: integer, bytes: string?, problem: string?) called here
function workers.run(tasks, worker_count, run, receive)
  local waiting, attempts, busy = list.extend({}, tasks), {}, {}
  local _ <close> = errors.finally(function() list.map(busy, stop) end)
  local function assign(worker)
    worker.task = table.remove(waiting, 1)
    attempts[worker.task] = (attempts[worker.task] or 0) + 1
    process.send(worker.to, string.pack("<i8", worker.task))
  end
  while #waiting > 0 or #busy > 0 do
    while #waiting > 0 and #busy < math.min(worker_count, MAX_WORKERS) do
      busy[#busy + 1] = start(run)
      assign(busy[#busy])
    end
    local ready = process.first_ready(list.map(busy, function(worker) return worker.from end), 0.2)
    if ready then
      local task, bytes = busy[ready].task, read_reply(busy[ready])
      local status = (not bytes or #waiting == 0) and stop(table.remove(busy, ready))
      if not status then assign(busy[ready]) end
      local death = not bytes and (status < 0 and "a worker was ended by signal " .. -status or "a worker exited")
      if death and attempts[task] < ATTEMPTS then
        log.warn("%s; its task is tried again", death)
        waiting[#waiting + 1] = task
      else
        receive(task, bytes, death or nil)
      end
    end
  end
end

return workers
