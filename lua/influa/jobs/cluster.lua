--- Tasks over MPI. Every rank runs the same script, so each has the tasks' code. Rank 0 alone touches the files and
--- the terminal, and hands out tasks. The others ask it for everything: a file, a task, or a finished map's results.
local codec = require "influa.base.codec"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local log = require "influa.base.log"
local process = require "influa.core.process"
local progress = require "influa.base.progress"

local cluster = { rank = 0, size = 1 }

local LAUNCHED_BY = { "OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS" }
local FORWARDED = { "read", "kind", "list" }

local mpi
local maps, finished, gone, ended = 0, {}, 0, false -- maps begun; their results until all have them; ranks that left
local held = {} -- ranks that wait for a map's results
local already_read = {} -- so that all ranks see a file, or standard input, as rank 0 did

--- A small table, then any bytes.
---@param rank integer
---@param head table
---@param bytes? string
local function send(rank, head, bytes) mpi.send(rank, string.pack("<s4", codec.encode(head)) .. (bytes or "")) end

---@return table head
---@return string bytes
---@return integer sender
local function receive()
  local message, sender = mpi.receive()
  while not message do
    process.first_ready({}, 0.001)
    message, sender = mpi.receive()
  end
  local head, rest = string.unpack("<s4", message)
  return codec.decode(head), message:sub(rest), sender
end

--- Once rank 0 has finished there is nothing left to do, and this rank unwinds as if interrupted.
---@param head table
---@param bytes? string
---@return table
---@return string
local function ask(head, bytes)
  if ended then error("interrupted", 0) end
  send(0, head, bytes)
  local reply, more = receive()
  ended = reply.ended
  if ended or reply.problem then error(reply.problem or "interrupted", 0) end
  return reply, more
end

local function forward_files()
  for _, name in ipairs(FORWARDED) do
    local own = files[name]
    files[name] = function(path)
      if path:sub(1, #files.bundled("")) == files.bundled("") then return own(path) end
      local reply, bytes = ask { file = name, path = path }
      if name ~= "read" then return reply.value end
      if files.observed and path ~= "-" then files.observed[path] = files.checksum(bytes) end
      return bytes
    end
  end
  files.write_all, log.muted, progress.enabled = function() end, true, false
end

--- Joins the other ranks, if this process was launched as one of several.
function cluster.start()
  if not list.filter(LAUNCHED_BY, function(name) return (tonumber(os.getenv(name) or "") or 1) > 1 end)[1] then
    return
  end
  local built, module = pcall(require, "influa.core.mpi")
  if not built then errors.fail("this build has no MPI; install libopenmpi-dev and build again") end
  mpi = module
  cluster.rank, cluster.size = mpi.start()
  if cluster.size == 1 then errors.fail("the ranks cannot reach each other; with srun, add --mpi=pmix") end
  if cluster.rank > 0 then return forward_files() end
  local read = files.read
  files.read = function(path)
    already_read[path] = read(path)
    return already_read[path]
  end
end

--- Answers what does not belong to the current map: a file, or an earlier map's results.
---@param request table
---@param rank integer
local function serve(request, rank)
  if request.map then
    local map = finished[request.map]
    send(rank, { problem = map.problem }, map.bytes)
    map.unsent = map.unsent - 1
    if map.unsent == 0 then finished[request.map] = nil end
    return
  end
  local ok, value = errors.try(function()
    return request.file == "read" and already_read[request.path] or files[request.file](request.path)
  end)
  local is_bytes = ok and request.file == "read"
  send(rank, { problem = not ok and value or nil, value = ok and not is_bytes and value or nil },
    is_bytes and value or nil)
end

---@param count integer
---@param wanted integer[]
---@param run fun(task: integer): string
---@param take fun(task: integer, bytes: string)
---@param results table<integer, string>
local function lead(count, wanted, run, take, results)
  local waiting, left = list.extend({}, wanted), #wanted
  local ok, problem = errors.try(function()
    while left > 0 do
      local request, bytes, rank
      if gone < cluster.size - 1 then
        request, bytes, rank = receive()
      else -- nobody is left to ask
        request = { map = maps, task = table.remove(waiting, 1) }
        bytes = run(request.task)
      end
      if request.leaving then
        gone = gone + 1
      elseif request.map ~= maps then
        serve(request, rank)
      else
        if rank and waiting[1] then send(rank, { task = table.remove(waiting, 1) }) else held[#held + 1] = rank end
        if request.task then
          results[request.task], left = bytes, left - 1
          take(request.task, bytes)
        end
      end
    end
  end)
  local packed = ok and list.map(list.range(1, count), function(task) return string.pack("<s4", results[task]) end)
  finished[maps] = {
    bytes = packed and table.concat(packed) or nil, problem = not ok and problem or nil, unsent = cluster.size - 1,
  }
  while held[1] do serve({ map = maps }, table.remove(held)) end
  if not ok then error(problem, 0) end
end

--- One `jobs.map`. Every rank ends up with every result, since the script goes on in all of them.
---@param count integer of all the tasks
---@param wanted integer[] those to run
---@param run fun(task: integer): string
---@param take fun(task: integer, bytes: string)
---@param stored table<integer, string> the bytes of the others
function cluster.run(count, wanted, run, take, stored)
  maps = maps + 1
  if cluster.rank == 0 then return lead(count, wanted, run, take, stored) end
  local reply, bytes = ask { map = maps }
  while reply.task do reply, bytes = ask({ map = maps, task = reply.task }, run(reply.task)) end
  local at = 1
  for task = 1, count do
    local result, after = string.unpack("<s4", bytes, at)
    at = after
    take(task, result)
  end
end

--- Ends this rank's part, whether or not the script succeeded.
function cluster.finish()
  if not mpi then return end
  if cluster.rank > 0 then send(0, { leaving = true }) end
  while held[1] do send(table.remove(held), { ended = true }) end
  while cluster.rank == 0 and gone < cluster.size - 1 do
    local request, _, rank = receive()
    if request.leaving then gone = gone + 1 else send(rank, { ended = true }) end
  end
  mpi.finish()
end

return cluster
