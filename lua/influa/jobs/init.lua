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

jobs.OPTION = options.integer():means "The number of worker processes. By default there is one for each core."

local FUNCTION = options.of_type("function")
local RULES = options.declare("influa.jobs.map", {
  jobs = jobs.OPTION,
  label = options.of_type("string", "tasks"):means "What the progress bar calls the tasks.",
  name = FUNCTION:means "`name(item, position)` names a task's random stream. By default its position does.",
  on_failure = FUNCTION:means "`on_failure(message, item, problem)` gives what stands in for a failed task's result.",
  key = FUNCTION:means(
    "`key(item)` gives plain data that, with the code and the seed, determine a task's result, so that it can be resumed."
  ),
  keep = FUNCTION:means "`keep(result)` says whether a result is worth storing for a resumed run.",
})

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
---@return table<integer, string>
local function stored_paths(items, seeds, settings)
  local is_outermost = depth == 0 and cluster.rank == 0
  if not (is_outermost and settings.key and store.is_open()) then return {} end
  return store.paths(items, function(item, i) return { settings.label, seeds[i], settings.key(item) } end)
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

--- Whether a task is under way in this process.
---@return boolean
function jobs.is_inside_task() return depth > 0 end

--- Sets the number of workers until the result is closed.
---@param count? integer
---@return table closable
local function with_count(count)
  local usual_count = jobs.count
  jobs.count = count or usual_count
  return errors.finally(function() jobs.count = usual_count end)
end

--- Applies a run's option `jobs` to everything that it does. Hold the result in a `<close>` variable.
---@param count? integer
---@return table closable
function jobs.using(count)
  if count and cluster.size > 1 then
    log.warn("unused_option", "the option jobs or --jobs has no effect: under MPI the ranks are the workers")
  end
  return with_count(count)
end

--- Like a loop that collects `work(item, position)`, on all cores or MPI ranks. Results must be plain data. Tasks
--- inside a worker's task run in turn.
---@generic T
---@param items T[]
---@param work fun(item: T, position: integer): any
---@param given? table
---@return any[]
function jobs.map(items, work, given)
  local settings = options.check("jobs.map", given, RULES)
  if type(items) ~= "table" or (items[1] == nil and not getmetatable(items) and next(items)) then
    errors.fail("bad_argument", "jobs.map: needs a list of items, not %s", options.show(items))
  end
  if not settings.key then options.warn_unused("jobs.map", given, { keep = "tasks without a key are not stored" }) end
  local seeds = list.map(items, function(item, i)
    if settings.name then return random.branch(settings.name(item, i)) end
    return random.branch(i)
  end)
  local paths = stored_paths(items, seeds, settings)
  local stored, replies, wanted, input_checksums = {}, {}, {}, {}
  for i = 1, #items do
    if paths[i] then
      stored[i], replies[i] = store.recall(paths[i], input_checksums)
    end
    if not stored[i] then table.insert(wanted, i) end
  end
  if #wanted < #items then
    log.warn("resumed", "%s: %d of %d tasks were finished already", settings.label, #items - #wanted, #items)
  end

  local bar <close> = #wanted > 1 and progress.start(settings.label, #wanted)
  local done = 0
  local function receive(i, bytes)
    local reply = codec.decode(bytes)
    if reply.problem and not settings.on_failure then error(errors.new(reply.problem)) end
    if paths[i] and not reply.problem then
      if not settings.keep or settings.keep(reply.result) then store.keep(paths[i], reply) end
    end
    replies[i] = reply
    done = done + 1
    if bar then bar:update(done) end
  end

  local _ <close> = with_count(settings.jobs)
  distribute(#items, wanted, function(i) return run_task(work, items[i], i, seeds[i]) end, receive, stored)
  return gather(items, replies, settings.on_failure)
end

--- Runs actions that write files, on all cores. Under MPI only the first rank writes, so there they run in turn.
---@param actions function[]
---@return any[] results
function jobs.map_writers(actions)
  local function run(action) return action() end
  if cluster.size > 1 then return list.map(actions, run) end
  return jobs.map(actions, run, { label = "files" })
end

return jobs
