--- Forked workers. They inherit the tasks, so only a task's number goes down the pipe and its bytes come back.
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"
local process = require "influa.core.process"

local workers = {}

local MAX_WORKERS, ATTEMPTS = 256, 2
local NUMBER_BYTES = 8

---@class influa.Worker
---@field id integer
---@field from file
---@field to file
---@field task? integer

--- A worker's whole life.
---@param from file
---@param to file
---@param run fun(task: integer): string
local function serve(from, to, run)
  for request in from:lines(NUMBER_BYTES) do
    local task = string.unpack("<i8", request --[[@as string]])
    process.send(to, string.pack("<s8", run(task)))
  end
end

---@param run fun(task: integer): string
---@return influa.Worker
local function start(run)
  local from, to, id = process.fork()
  if id ~= 0 then return { id = id, from = from, to = to } end
  pcall(serve, from, to, run) -- whatever happens, a worker must not return into its parent's code
  return process.leave()
end

---@param worker influa.Worker
---@return integer status its exit status, or minus the signal that had ended it
local function stop(worker)
  worker.from:close()
  worker.to:close()
  return process.stop(worker.id)
end

--- Nil when the worker has died.
---@param worker influa.Worker
---@return string?
local function read_reply(worker)
  local head = worker.from:read(NUMBER_BYTES)
  if not head or #head < NUMBER_BYTES then return nil end
  local length = string.unpack("<i8", head)
  local bytes = worker.from:read(length)
  if not bytes or #bytes < length then return nil end
  return bytes
end

---@param status integer
---@return string
local function cause_of_death(status)
  if status < 0 then return "a worker was ended by signal " .. -status end
  return "a worker exited"
end

--- Hands tasks to workers as they come free. A task whose worker dies is tried once more.
---@param tasks integer[]
---@param worker_count integer
---@param run fun(task: integer): string called in a worker
---@param receive fun(task: integer, bytes: string) called here
function workers.run(tasks, worker_count, run, receive)
  local waiting = list.copy(tasks)
  local attempts = {}
  local busy = {} ---@type influa.Worker[]
  local _ <close> = errors.finally(function()
    for _, worker in ipairs(busy) do
      stop(worker)
    end
  end)

  local function assign(worker)
    worker.task = table.remove(waiting, 1)
    attempts[worker.task] = (attempts[worker.task] or 0) + 1
    process.send(worker.to, string.pack("<i8", worker.task))
  end

  local function handle_death(task, cause)
    if attempts[task] < ATTEMPTS then
      log.warn("worker_died", "%s; its task is tried again", cause)
      table.insert(waiting, task)
    else
      receive(task, codec.encode { problem = { kind = "fault", code = "worker_died", message = cause } })
    end
  end

  local function handle_reply(position)
    local worker = busy[position] --[[@as influa.Worker]]
    local task, bytes = assert(worker.task), read_reply(worker)
    if not bytes then return handle_death(task, cause_of_death(stop(table.remove(busy, position)))) end
    if #waiting > 0 then
      assign(worker)
    else
      stop(table.remove(busy, position))
    end
    receive(task, bytes)
  end

  while #waiting > 0 or #busy > 0 do
    while #waiting > 0 and #busy < math.min(worker_count, MAX_WORKERS) do
      table.insert(busy, start(run))
      assign(busy[#busy])
    end
    local ready = process.first_ready(list.pluck(busy, "from"), 0.2)
    if ready then handle_reply(ready) end
  end
end

return workers
