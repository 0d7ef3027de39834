--- Independent tasks on all cores. Each has its own random stream, and its result passes through the codec
--- even when no worker is used, so the number of workers never changes what comes out.
local cluster = require "influa.jobs.cluster"
local codec = require "influa.tensor.codec"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local process = require "influa.core.process"
local progress = require "influa.base.progress"
local random = require "influa.tensor.random"
local store = require "influa.jobs.store"
local warnings = require "influa.base.warnings"
local workers = require "influa.jobs.workers"

local jobs = {
  count = process.cores(), -- how many workers to use when a call does not say
  resume = store.open,
}

local RULES = {
  jobs = options.integer(),
  label = options.of_type("string", "tasks"),
  name = options.of_type("function"),
  on_failure = options.of_type("function"),
  key = options.of_type("function"),
  keep = options.of_type("function"),
}

--- What a task sends back.
---@class influa.Reply
---@field result? any
---@field warnings? influa.Warning[]
---@field inputs? table<string, string> checksums of the files that had been read
---@field problem? table

local inside_worker = false
local depth = 0 -- how many tasks are under way in this process

---@param work function
---@param item any
---@param position integer
---@param seed integer
---@return string reply encoded
local function run_task(work, item, position, seed)
  depth = depth + 1
  local _ <close> = errors.finally(function() depth = depth - 1 end)
  local ok, outcome = errors.try(function()
    local reply = {}
    reply.result, reply.warnings = log.collect(random.with_seed, seed, work, item, position)
    if depth == 1 then reply.inputs = files.observed end
    return codec.encode(reply, nil, "task")
  end)
  if ok then return outcome end
  return codec.encode { problem = errors.to_data(outcome) }
end

--- Runs the tasks in `wanted` here, on forked workers or on other ranks, and passes each one's bytes to `receive`.
---@param count integer of all the tasks
---@param wanted integer[]
---@param run fun(task: integer): string
---@param receive fun(task: integer, bytes: string)
---@param stored table<integer, string> the bytes of those that need not be run
local function distribute(count, wanted, run, receive, stored)
  local function run_elsewhere(task)
    local was_shown = progress.enabled
    inside_worker = true
    progress.enabled = false
    local _ <close> = errors.finally(function()
      inside_worker = false
      progress.enabled = was_shown
    end)
    return run(task)
  end
  local worker_count = math.min(jobs.count, #wanted)
  if cluster.size > 1 and depth == 0 then
    cluster.run(count, wanted, run_elsewhere, receive, stored)
  elseif worker_count > 1 and not inside_worker then
    workers.run(wanted, worker_count, run_elsewhere, receive)
  else
    for _, task in ipairs(wanted) do
      receive(task, run(task))
    end
  end
end

--- Where each task is kept once finished; nowhere unless the run can be resumed.
---@param items any[]
---@param seeds integer[]
---@param settings table
---@return string[]
local function stored_paths(items, seeds, settings)
  local is_outermost = depth == 0 and cluster.rank == 0
  if not (is_outermost and settings.key and store.is_open()) then return {} end
  local keys = list.map(items, function(item, i) return { settings.label, seeds[i], settings.key(item) } end)
  return store.paths(keys)
end

--- Gives the tasks' warnings in order, each once, and returns their results.
---@param items any[]
---@param replies influa.Reply[]
---@param on_failure function
---@return any[]
local function gather(items, replies, on_failure)
  local collected, results = {}, {}
  for _, reply in ipairs(replies) do
    list.extend(collected, reply.warnings or {})
  end
  log.replay(warnings.distinct(collected))
  for i, reply in ipairs(replies) do
    if reply.problem then
      results[i] = on_failure(reply.problem.message, items[i], errors.new(reply.problem))
    else
      results[i] = reply.result
    end
  end
  return results
end

--- Like a loop that collects `work(item, position)`, on all cores or MPI ranks. Results must be plain data. Tasks
--- inside a worker's task run in turn. Options: `jobs`; `label` for the progress bar; `name(item, position)`, which
--- names a task's random stream (by default, its position); `on_failure(message, item, problem)`, whose result stands
--- in for a failed task's; `key(item)`, plain data that with the code and the seed settles a task's result, so that it
--- can be resumed; `keep(result)`, whether that result is worth storing.
---@generic T
---@param items T[]
---@param work fun(item: T, position: integer): any
---@param given? table
---@return any[]
function jobs.map(items, work, given)
  local settings = options.check("jobs.map", given, RULES)
  if type(items) ~= "table" or (items[1] == nil and not getmetatable(items) and next(items)) then
    errors.fail("jobs.map: needs a list of items, not %s", options.show(items))
  end
  if not settings.key then options.warn_unused("jobs.map", given, { keep = "tasks without a key are not stored" }) end
  local seeds = list.map(items, function(item, i)
    if settings.name then return random.branch(settings.name(item, i)) end
    return random.branch(i)
  end)
  local paths = stored_paths(items, seeds, settings)
  local stored, replies, wanted = {}, {}, {}
  for i = 1, #items do
    if paths[i] then
      stored[i], replies[i] = store.recall(paths[i])
    end
    if not stored[i] then table.insert(wanted, i) end
  end
  if #wanted < #items then
    log.warn("%s: %d of %d tasks were finished already", settings.label, #items - #wanted, #items)
  end

  local bar <close> = #wanted > 1 and progress.start(settings.label, #wanted)
  local done = 0
  local function receive(i, bytes)
    local reply = codec.decode(bytes)
    if reply.problem and not settings.on_failure then error(errors.new(reply.problem)) end
    if paths[i] and not reply.problem then
      if not settings.keep or settings.keep(reply.result) then files.write(paths[i], bytes) end
    end
    replies[i] = reply
    done = done + 1
    if bar then bar:update(done) end
  end

  local usual_count = jobs.count
  local _ <close> = errors.finally(function() jobs.count = usual_count end)
  jobs.count = settings.jobs or usual_count
  distribute(#items, wanted, function(i) return run_task(work, items[i], i, seeds[i]) end, receive, stored)
  return gather(items, replies, settings.on_failure)
end

return jobs
