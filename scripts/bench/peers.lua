--- Times Influa and its peers in turn on one core, after checking that they compute the same thing.
--- Whole backtests come first, with every core.
---   scripts/influa run scripts/bench/peers.lua --out DIR
local arguments = require "influa.cli.arguments"
local backtests = require "peers.backtests"
local cold = require "peers.cold"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local fused = require "influa.core.fused"
local influa = require "influa"
local log = require "influa.base.log"
local numbers = require "influa.base.numbers"
local process = require "influa.core.process"
local statistics = require "peers.statistics"
local timing = require "timing"
local training = require "peers.training"

---@class influa.BenchPlaces
---@field scripts string the peers' folder
---@field inputs string a folder for what the peers read
---@field python string

---@class influa.Contest
---@field ours { time: function, memory: number? }
---@field peers table<string, fun(): influa.Contender>
---@field difference fun(answer: number[]): number between a peer's answer and ours
---@field tolerance number the most that it may be
---@field flop? number

local list = influa.list

local CONTESTS = list.merge(training, statistics, { ["forecast-cold"] = cold })
local PEERS = list.positions {
  "pytorch-eager",
  "pytorch-compiled",
  "jax-jit",
  "jax-scan",
  "statsmodels",
  "statsforecast",
  "r-arima",
  "scikit-learn",
  "glmnet",
  "ranger",
  "neuralforecast",
}
local TURN_SECONDS = 0.3

local parser = arguments.parser("run peers.lua", "Times Influa against PyTorch, JAX and the statistical packages.")
parser:option("--out", "Where bench.csv, details.csv and summary.csv go."):argname("DIR"):count(1)
parser:option("--workloads", "Only these workloads."):argname("A,B"):convert(arguments.list())
parser:option("--peers", "Only these peers."):argname("A,B"):convert(arguments.list())
parser:option("--rounds", "Turns that each takes.", "15"):convert(arguments.integer("--rounds", 1))
parser:option("--python", "A Python that has the peers. Without it they are installed in the cache."):argname("PATH")
local options = arguments.parse(parser, arg)
local known = list.merge(CONTESTS, backtests.PEERS)
local workloads = options.workloads or list.keys(known)
for _, name in ipairs(workloads) do
  influa.options.pick("workload", name, known)
end
for _, name in ipairs(options.peers or {}) do
  influa.options.pick("peer", name, PEERS)
end

---@param scripts string
---@return string python
local function install_peers(scripts)
  timing.output_of { scripts .. "/install", files.cached("peers") }
  return files.cached("peers") .. "/bin/python"
end

--- Children inherit the core. JAX has no other way to be held to one thread.
local function keep_to_one_core()
  local id = tostring(process.id())
  local allowed = timing.output_of { "taskset", "-pc", id }
  local last_core = assert(allowed:match("(%d+)%s*$"))
  timing.output_of { "taskset", "-pc", last_core, id }
end

--- Starts a peer and checks its answer.
---@param workload string
---@param contest influa.Contest
---@param name string
---@return influa.Contender
local function checked_peer(workload, contest, name)
  io.stderr:write(("%s: starting %s\n"):format(workload, name))
  local peer = contest.peers[name]()
  local difference = contest.difference(peer.answer)
  if not numbers.is_known(difference) or difference > contest.tolerance then
    local template = "%s: %s differs from Influa by %g, and %g is allowed"
    error(template:format(workload, name, difference, contest.tolerance), 0)
  end
  peer.difference = difference
  return peer
end

--- Influa, and then the peers that were asked for.
---@param workload string
---@param contest influa.Contest
---@return influa.Contender[]
local function contenders_in(workload, contest)
  local contenders = { list.merge(contest.ours, { name = "influa", version = influa.version }) }
  for _, name in ipairs(list.keys(contest.peers)) do
    if not options.peers or list.contains(options.peers, name) then
      table.insert(contenders, checked_peer(workload, contest, name))
    end
  end
  return contenders
end

local results = influa.rows({ "workload", "implementation" }, { "seconds" }, {})
---@type number
local peak_rate = 0 -- the core's best FLOP/s so far
local usual_rates = {} -- its median FLOP/s, by workload

--- Adds a row to the results for each contender.
---@param workload string
---@param places influa.BenchPlaces
local function measure(workload, places)
  local contest = influa.random.with_seed(1, CONTESTS[workload], places)
  local contenders = contenders_in(workload, contest)
  local times = list.map(contenders, function() return {} end)
  local rates = {}
  for round = 0, options.rounds do -- round 0 warms up, and medians leave it out
    local best, usual = timing.fma_rates()
    peak_rate = math.max(peak_rate, best)
    rates[round] = usual
    for i, contender in ipairs(contenders) do
      times[i][round] = contender.time(TURN_SECONDS)
    end
  end
  usual_rates[workload] = list.median(rates)
  for i, contender in ipairs(contenders) do
    if contender.stop then contender.stop() end
    local seconds = list.median(times[i])
    table.insert(results, {
      workload = workload,
      implementation = contender.name,
      version = contender.version,
      flop = contest.flop,
      seconds = seconds,
      ms = 1000 * seconds,
      difference = contender.difference,
      MB = contender.memory and contender.memory / timing.MEGABYTE,
    })
  end
end

--- Influa against the fastest peer, and against the core.
---@param workload string
---@return table
local function summary_of(workload)
  local summary = { workload = workload, isa = fused.isa(), fastest = "none" }
  if usual_rates[workload] then summary["peak GFLOP/s"] = peak_rate / 1e9 end
  local ours = results:get { workload = workload, implementation = "influa" }
  local peers = results:where({ workload = workload }):filter(function(row) return row ~= ours end)
  local fastest = peers:sorted("seconds")[1]
  if fastest then
    summary.fastest = fastest.implementation
    summary.ratio = fastest.seconds / ours.seconds
  end
  if ours.flop then
    local rate = ours.flop / ours.seconds
    summary["% of peak"] = 100 * rate / peak_rate
    summary["% of usual"] = 100 * rate / usual_rates[workload]
  end
  return summary
end

local scripts = arg[0]:gsub("%.lua$", "")
local inputs = options.out .. "/inputs"
files.make_folder(inputs)
local places = { scripts = scripts, inputs = inputs, python = options.python or install_peers(scripts) }

local function is_whole_job(workload) return backtests.PEERS[workload] ~= nil end
local whole_jobs = list.filter(workloads, is_whole_job)
whole_jobs = list.filter(whole_jobs, function(workload)
  local is_wanted = not options.peers or list.contains(options.peers, backtests.PEERS[workload])
  if not is_wanted then log.warn("%s is left out, since its peer is not among --peers", workload) end
  return is_wanted
end)
if #whole_jobs > 0 and not errors.try(influa.datasets.path, "ilinet-states") then
  log.warn("the whole backtests are left out: first run influa data fetch ilinet-states")
  whole_jobs = {}
end
workloads = list.concat(whole_jobs, list.filter(workloads, function(name) return not is_whole_job(name) end))
if #workloads == 0 then errors.fail("there is nothing left to measure") end

local details, summary
for done, workload in ipairs(workloads) do -- written as it goes, so that a peer's failure loses nothing
  if done == #whole_jobs + 1 then
    keep_to_one_core()
    fused.flush_denormals(true) -- as the training loop does
  end
  if is_whole_job(workload) then
    list.extend(results, backtests.measure(workload, places, options.rounds))
  else
    measure(workload, places)
  end
  local summaries = list.map(list.copy(workloads, done), summary_of)
  local measured = { "ms", "difference", "MB", "ms after imports", "mae" }
  details = influa.rows({ "workload", "implementation", "version" }, measured, results)
  local columns = { "ratio", "peak GFLOP/s", "% of peak", "% of usual" }
  summary = influa.rows({ "workload", "isa", "fastest" }, columns, summaries)
  files.write_all {
    [options.out .. "/bench.csv"] = results:to_csv(),
    [options.out .. "/details.csv"] = details:to_csv(),
    [options.out .. "/summary.csv"] = summary:to_csv(),
  }
end
for _, name in ipairs(options.peers or {}) do
  if #results:where { implementation = name } == 0 then log.warn("--peers: %s runs none of these workloads", name) end
end
print(("%s\n\n%s"):format(details, summary))
