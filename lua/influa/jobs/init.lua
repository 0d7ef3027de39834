--- Independent tasks on all cores. Each has its own random stream, and its result passes through the codec
--- even when no worker is used, so the number of workers never changes what comes out.
local codec = require "influa.base.codec"
local errors = require "influa.base.errors"
local log = require "influa.base.log"
local options = require "influa.base.options"
local process = require "influa.core.process"
local progress = require "influa.base.progress"
local random = require "influa.base.random"
local workers = require "influa.jobs.workers"

local jobs = {
  count = process.cores(), -- how many workers to use when a call does not say
}

local RULES = {
  jobs = options.integer(),
  label = options.of_type("string", "tasks"),
  name = options.of_type("function"),
  on_failure = options.of_type("function"),
}

local inside_worker = false

---@param work function
---@param item any
---@param position integer
---@param seed integer
---@return string
local function run_task(work, item, position, seed)
  local ok, bytes = errors.try(function()
    local result, warnings = log.collect(random.with_seed, seed, work, item, position)
    return codec.encode({ result = result, warnings = warnings }, nil, "task")
  end)
  return ok and bytes or codec.encode { problem = bytes }
end

--- Like a loop that collects `work(item, position)`. Results must be plain data. Tasks inside a task run in turn.
--- Options: `jobs`; `label` for the progress bar; `name(item, position)`, which names a task's random stream
--- (by default, its position); `on_failure(message, item)`, whose result stands in for a failed task's.
---@generic T
---@param items T[]
---@param work fun(item: T, position: integer): any
---@param given? { jobs: integer?, label: string?, name: function?, on_failure: function? }
---@return any[]
function jobs.map(items, work, given)
  local settings = options.check("jobs.map", given, RULES)
  local seeds, replies, done = {}, {}, 0
  for i, item in ipairs(items) do seeds[i] = random.branch(settings.name and settings.name(item, i) or i) end
  local bar <close> = #items > 1 and progress.start(settings.label, #items) or nil
  local function run(i) return run_task(work, items[i], i, seeds[i]) end
  local function receive(i, bytes, problem)
    replies[i], done = bytes and codec.decode(bytes) or { problem = problem }, done + 1
    if replies[i].problem and not settings.on_failure then error(replies[i].problem, 0) end
    if bar then bar:update(done) end
  end

  local usual = jobs.count
  local _ <close> = errors.finally(function() jobs.count = usual end)
  jobs.count = settings.jobs or usual
  if inside_worker or math.min(jobs.count, #items) <= 1 then
    for i = 1, #items do receive(i, run(i)) end
  else
    workers.run(#items, math.min(jobs.count, #items), function(i)
      inside_worker, progress.enabled = true, false
      return run(i)
    end, receive)
  end

  local results = {}
  for i, reply in ipairs(replies) do
    log.replay(reply.warnings or {})
    results[i] = reply.result
    if reply.problem then results[i] = settings.on_failure(reply.problem, items[i]) end
  end
  return results
end

return jobs
