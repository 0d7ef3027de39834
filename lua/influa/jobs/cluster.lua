--- Tasks over MPI. Every rank runs the same script, so each has the tasks' code. Rank 0 alone touches the files and
--- the terminal, and hands out tasks. The others ask it for everything: a file, a task, or a finished map's results.
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local log = require "influa.base.log"
local process = require "influa.core.process"
local progress = require "influa.base.progress"

local cluster = { rank = 0, size = 1 }

local LAUNCHED_BY = { "OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS" } ---@type string[]
local FORWARDED = { "read", "kind", "list" }

local mpi ---@type influa.Mpi
local maps = 0 -- how many have begun
local finished = {} -- their results, until all ranks have them
local departed = 0 -- how many ranks have left
local ended = false -- whether rank 0 has finished
local waiting_ranks = {} -- those that wait for a map's results
local already_read = {} -- so that all ranks see a file, or standard input, as rank 0 did

--- A small table, then any bytes.
---@param rank integer
---@param head table
---@param bytes? string
local function send(rank, head, bytes)
  local framed = string.pack("<s4", codec.encode(head))
  mpi.send(rank, framed .. (bytes or ""))
end

---@return table head
---@return string bytes
---@return integer sender
local function receive()
  local message, sender = mpi.receive()
  while not message do
    process.first_ready({}, 0.001)
    message, sender = mpi.receive()
  end
  ---@cast message string
  ---@cast sender integer
  local head, rest = string.unpack("<s4", message)
  return codec.decode(head), message:sub(rest), sender
end

--- Once rank 0 has finished there is nothing left to do, and this rank unwinds as if interrupted.
---@param head table
---@param bytes? string
---@return table
---@return string
local function ask(head, bytes)
  if ended then errors.interrupt() end
  send(0, head, bytes)
  local reply, more = receive()
  ended = reply.ended
  if ended then errors.interrupt() end
  if reply.problem then error(errors.new(reply.problem)) end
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
  files.write_all = function() end
  files.remove = function() end
  files.replace = function() end
  files.check_output = function() end
  files.check_writable = function() end
  log.muted = true
  progress.enabled = false
end

---@param name string of an environment variable
---@return boolean
local function counts_several(name)
  local count = tonumber(os.getenv(name) or "")
  return count ~= nil and count > 1
end

--- Joins the other ranks, if this process was launched as one of several.
function cluster.start()
  if not list.find(LAUNCHED_BY, counts_several) then return end
  local built, module = pcall(require, "influa.core.mpi")
  if not built then errors.fail("mpi_unavailable", "this build has no MPI; install libopenmpi-dev and build again") end
  mpi = module --[[@as influa.Mpi]]
  cluster.rank, cluster.size = mpi.start()
  if cluster.size == 1 then
    errors.fail("mpi_unavailable", "the ranks cannot reach each other; with srun, add --mpi=pmix")
  end
  if cluster.rank > 0 then return forward_files() end
  local read = files.read
  files.read = function(path)
    already_read[path] = read(path)
    return already_read[path]
  end
end

---@param request { file: "read"|"kind"|"list", path: string } which of the `files` functions, and on what
---@return table head
---@return string? bytes
local function answer_about_file(request)
  if request.file == "read" and already_read[request.path] then return {}, already_read[request.path] end
  local ok, value = errors.try(files[request.file], request.path)
  if not ok then return { problem = errors.to_data(value) } end
  if request.file == "read" then return {}, value end
  return { value = value }
end

--- Answers what does not belong to the current map: a file, or an earlier map's results.
---@param request table
---@param rank integer
local function serve(request, rank)
  if not request.map then return send(rank, answer_about_file(request)) end
  local map = finished[request.map]
  send(rank, { problem = map.problem }, map.bytes)
  map.unsent = map.unsent - 1
  if map.unsent == 0 then finished[request.map] = nil end
end

--- Hands out tasks until all have come back.
---@param wanted integer[]
---@param run fun(task: integer): string
---@param take fun(task: integer, bytes: string)
local function dispatch(wanted, run, take)
  local waiting, left = list.copy(wanted), #wanted
  while left > 0 and departed < cluster.size - 1 do
    local request, bytes, rank = receive()
    if request.leaving then
      departed = departed + 1
    elseif request.map ~= maps then
      serve(request, rank)
    else
      if waiting[1] then
        send(rank, { task = table.remove(waiting, 1) })
      else
        table.insert(waiting_ranks, rank)
      end
      if request.task then
        left = left - 1
        take(request.task, bytes)
      end
    end
  end
  for _, task in ipairs(waiting) do -- no other rank is left to run them
    take(task, run(task))
  end
end

---@param count integer
---@param wanted integer[]
---@param run fun(task: integer): string
---@param take fun(task: integer, bytes: string)
---@param results table<integer, string>
local function lead(count, wanted, run, take, results)
  local ok, problem = errors.try(dispatch, wanted, run, function(task, bytes)
    results[task] = bytes
    take(task, bytes)
  end)
  local map = { unsent = cluster.size - 1 }
  if ok then
    local framed = list.map(list.range(1, count), function(task) return string.pack("<s4", results[task]) end)
    map.bytes = table.concat(framed)
  else
    map.problem = errors.to_data(problem)
  end
  finished[maps] = map
  while waiting_ranks[1] do
    serve({ map = maps }, table.remove(waiting_ranks))
  end
  if not ok then error(problem) end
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
  while reply.task do
    reply, bytes = ask({ map = maps, task = reply.task }, run(reply.task))
  end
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
  while waiting_ranks[1] do
    send(table.remove(waiting_ranks), { ended = true })
  end
  while cluster.rank == 0 and departed < cluster.size - 1 do
    local request, _, rank = receive()
    if request.leaving then
      departed = departed + 1
    else
      send(rank, { ended = true })
    end
  end
  mpi.finish()
end

return cluster
