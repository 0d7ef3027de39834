--- Times Influa and its peers in turn on one core, after checking that they compute the same thing.
--- A peer is another package that does the same work. The end-to-end backtests come first, and use every core.
---   scripts/influa run scripts/bench/peers.lua --out DIR
local arguments = require "influa.cli.arguments"
local backtests = require "peers.backtests"
local cold_start = require "peers.cold_start"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local flags = require "influa.cli.flags"
local fused = require "influa.core.fused"
local influa = require "influa"
local log = require "influa.base.log"
local numbers = require "influa.base.numbers"
local process = require "influa.core.process"
local statistics = require "peers.statistics"
local timing = require "timing"
local training = require "peers.training"

---@class influa.BenchPaths
---@field scripts string the peers' folder
---@field inputs string a folder for what the peers read
---@field python string

---@class influa.BenchComparison
---@field ours { time: function, memory: number? }
---@field peers table<string, fun(): influa.BenchImplementation>
---@field difference fun(answer: number[]): number between a peer's answer and ours
---@field tolerance number the largest difference allowed
---@field flop? number

local list = influa.list

local COMPARISONS = list.merge(training, statistics, { ["forecast-cold"] = cold_start })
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
local SECONDS_PER_TIMING = 0.3

local rules = influa.options
local NAMES = rules.list(rules.of_type("string"))
local RULES = {
  out = rules
    .required(rules.of_type("string"))
    :means("The folder for bench.csv, details.csv and summary.csv.")
    :as_flag { placeholder = "DIR" },
  workloads = NAMES:means "Only these workloads.",
  peers = NAMES:means "Only these peers.",
  rounds = rules.integer(15):means "How many times each implementation is timed.",
  python = rules
    .of_type("string")
    :means("A Python that has the peers. Without it they are installed in the cache.")
    :as_flag { placeholder = "PATH" },
}
local FLAGS = { "out", "workloads", "peers", "rounds", "python" }

local parser = arguments.parser("run peers.lua", "Times Influa against PyTorch, JAX and the statistical packages.")
flags.add(parser, RULES, FLAGS)
local options = rules.check("peers.lua", flags.values(arguments.parse(parser, arg), RULES, FLAGS), RULES)
local known = list.merge(COMPARISONS, backtests.PEERS)
local workloads = options.workloads or list.keys(known)
for _, name in ipairs(workloads) do
  rules.pick("workload", name, known)
end
for _, name in ipairs(options.peers or {}) do
  rules.pick("peer", name, PEERS)
end

---@param scripts string
---@return string python
local function install_peers(scripts)
  timing.output_of { scripts .. "/install", files.cached("peers") }
  return files.cached("peers") .. "/bin/python"
end

--- Pins this process, and so its children, to one core. There is no other way to limit JAX to one thread.
local function pin_to_one_core()
  local id = tostring(process.id())
  local allowed = timing.output_of { "taskset", "-pc", id }
  local last_core = assert(allowed:match("(%d+)%s*$"))
  timing.output_of { "taskset", "-pc", last_core, id }
end

--- Starts a peer and checks its answer.
---@param workload string
---@param comparison influa.BenchComparison
---@param name string
---@return influa.BenchImplementation
local function checked_peer(workload, comparison, name)
  io.stderr:write(("%s: starting %s\n"):format(workload, name))
  local peer = comparison.peers[name]()
  local difference = comparison.difference(peer.answer)
  if not numbers.is_known(difference) or difference > comparison.tolerance then
    local template = "%s: %s differs from Influa by %g, and %g is allowed"
    errors.fail("peer_disagrees", template, workload, name, difference, comparison.tolerance)
  end
  peer.difference = difference
  return peer
end

--- Influa, and then the peers that were asked for.
---@param workload string
---@param comparison influa.BenchComparison
---@return influa.BenchImplementation[]
local function implementations_in(workload, comparison)
  local implementations = { list.merge(comparison.ours, { name = "influa", version = influa.version }) }
  for _, name in ipairs(list.keys(comparison.peers)) do
    if not options.peers or list.contains(options.peers, name) then
      table.insert(implementations, checked_peer(workload, comparison, name))
    end
  end
  return implementations
end

local results = influa.rows({ "workload", "implementation" }, { "seconds" }, {})
---@type number
local peak_rate = 0 -- the core's best FLOP/s so far
local median_rates = {} -- its median FLOP/s, by workload

--- Adds a row to the results for each implementation.
---@param workload string
---@param paths influa.BenchPaths
local function measure(workload, paths)
  local comparison = influa.random.with_seed(1, COMPARISONS[workload], paths)
  local implementations = implementations_in(workload, comparison)
  local times = list.map(implementations, function() return {} end)
  local rates = {}
  for round = 0, options.rounds do -- round 0 warms up, and medians leave it out
    local best, median = timing.fma_rates()
    peak_rate = math.max(peak_rate, best)
    rates[round] = median
    for i, timed in ipairs(implementations) do
      times[i][round] = timed.time(SECONDS_PER_TIMING)
    end
  end
  median_rates[workload] = list.median(rates)
  for i, timed in ipairs(implementations) do
    if timed.stop then timed.stop() end
    local seconds = list.median(times[i])
    table.insert(results, {
      workload = workload,
      implementation = timed.name,
      version = timed.version,
      flop = comparison.flop,
      seconds = seconds,
      ms = 1000 * seconds,
      difference = timed.difference,
      MB = timed.memory and timed.memory / timing.MEGABYTE,
    })
  end
end

--- Compares Influa with the fastest peer, and with the core's peak rate.
---@param workload string
---@return table
local function summary_of(workload)
  local summary = { workload = workload, isa = fused.isa(), fastest = "none" }
  if median_rates[workload] then summary["peak GFLOP/s"] = peak_rate / 1e9 end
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
    summary["% of usual"] = 100 * rate / median_rates[workload]
  end
  return summary
end

local scripts = arg[0]:gsub("%.lua$", "")
local inputs = options.out .. "/inputs"
files.make_folder(inputs)
local paths = { scripts = scripts, inputs = inputs, python = options.python or install_peers(scripts) }

local function is_backtest(workload) return backtests.PEERS[workload] ~= nil end
local backtest_workloads = list.filter(workloads, is_backtest)
backtest_workloads = list.filter(backtest_workloads, function(workload)
  local is_wanted = not options.peers or list.contains(options.peers, backtests.PEERS[workload])
  if not is_wanted then log.warn("unused_option", "%s is left out, since its peer is not among --peers", workload) end
  return is_wanted
end)
if #backtest_workloads > 0 and not errors.try(influa.datasets.path, "ilinet-states") then
  log.warn("cannot_read", "the end-to-end backtests are left out: first run influa data fetch ilinet-states")
  backtest_workloads = {}
end
workloads = list.concat(backtest_workloads, list.filter(workloads, function(name) return not is_backtest(name) end))
if #workloads == 0 then errors.fail("bad_option", "there is nothing left to measure") end

local details, summary
for done, workload in ipairs(workloads) do -- the files are written after each, so that a peer's failure loses nothing
  if done == #backtest_workloads + 1 then
    pin_to_one_core()
    fused.flush_denormals(true) -- as the training loop does
  end
  if is_backtest(workload) then
    list.extend(results, backtests.measure(workload, paths, options.rounds))
  else
    measure(workload, paths)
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
  if #results:where { implementation = name } == 0 then
    log.warn("unused_option", "--peers: %s runs none of these workloads", name)
  end
end
print(("%s\n\n%s"):format(details, summary))
