--- Independent tasks on all cores. Each has its own random stream, and its result passes through the codec
--- even when no worker is used, so the number of workers never changes what comes out.
local cluster = require "influa.jobs.cluster"
local codec = require "influa.base.codec"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local process = require "influa.core.process"
local progress = require "influa.base.progress"
local random = require "influa.base.random"
local store = require "influa.jobs.store"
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

local inside_worker, depth = false, 0 -- depth counts the tasks that are under way in this process

---@param work function
---@param item any
---@param position integer
---@param seed integer
---@return string
local function run_task(work, item, position, seed)
  depth = depth + 1
  local _ <close> = errors.finally(function() depth = depth - 1 end)
  local ok, bytes = errors.try(function()
    local result, warnings = log.collect(random.with_seed, seed, work, item, position)
    return codec.encode({ result = result, warnings = warnings, inputs = depth == 1 and files.observed or nil },
      nil, "task")
  end)
  return ok and bytes or codec.encode { problem = bytes }
end

--- Runs the tasks in `wanted` here, on forked workers or on other ranks, and passes each one's bytes to `receive`.
---@param count integer of all the tasks
---@param wanted integer[]
---@param run fun(task: integer): string
---@param receive fun(task: integer, bytes: string?, problem: string?)
---@param stored table<integer, string> the bytes of those that need not be run
local function distribute(count, wanted, run, receive, stored)
  local function run_elsewhere(task)
    local shown = progress.enabled
    inside_worker, progress.enabled = true, false
    local _ <close> = errors.finally(function() inside_worker, progress.enabled = false, shown end)
    return run(task)
  end
  if cluster.size > 1 and depth == 0 then return cluster.run(count, wanted, run_elsewhere, receive, stored) end
  if not inside_worker and math.min(jobs.count, #wanted) > 1 then
    return workers.run(wanted, math.min(jobs.count, #wanted), run_elsewhere, receive)
  end
  for _, task in ipairs(wanted) do receive(task, run(task)) end
end

--- Like a loop that collects `work(item, position)`, on all cores or MPI ranks. Results must be plain data. Tasks
--- inside a worker's task run in turn. Options: `jobs`; `label` for the progress bar; `name(item, position)`, which
--- names a task's random stream (by default, its position); `on_failure(message, item)`, whose result stands in for
--- a failed task's; `key(item)`, plain data that with the code and the seed settles a task's result, so that it can be
--- resumed; `keep(result)`, whether that result is worth storing.
---@generic T
---@param items T[]
---@param work fun(item: T, position: integer): any
---@param given? table
---@return any[]
function jobs.map(items, work, given)
  local settings = options.check("jobs.map", given, RULES)
  local seeds, replies, done = {}, {}, 0
  for i, item in ipairs(items) do seeds[i] = random.branch(settings.name and settings.name(item, i) or i) end
  local paths = depth == 0 and cluster.rank == 0 and settings.key and store.is_open()
    and store.paths(list.map(items, function(item, i)
    return { settings.label, seeds[i], settings.key(item) }
  end)) or {}
  local stored, wanted = {}, {}
  for i = 1, #items do
    stored[i], replies[i] = store.recall(paths[i])
    wanted[#wanted + 1] = not stored[i] and i or nil
  end
  if #wanted < #items then
    log.warn("%s: %d of %d tasks were finished already", settings.label, #items - #wanted, #items)
  end

  local bar <close> = #wanted > 1 and progress.start(settings.label, #wanted) or nil
  local usual = jobs.count
  local _ <close> = errors.finally(function() jobs.count = usual end)
  jobs.count = settings.jobs or usual
  distribute(#items, wanted, function(i) return run_task(work, items[i], i, seeds[i]) end, function(i, bytes, problem)
    replies[i], done = bytes and codec.decode(bytes) or { problem = problem }, done + 1
    if replies[i].problem and not settings.on_failure then error(replies[i].problem, 0) end
    if paths[i] and not replies[i].problem and (not settings.keep or settings.keep(replies[i].result)) then
      files.write(paths[i], bytes)
    end
    if bar then bar:update(done) end
  end, stored)

  local results = {}
  for i, reply in ipairs(replies) do
    log.replay(reply.warnings or {})
    results[i] = reply.result
    if reply.problem then results[i] = settings.on_failure(reply.problem, items[i]) end
  end
  return results
end

return jobs
