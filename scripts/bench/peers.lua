--- Times Influa and its peers in turn on one core, after checking that they compute the same thing.
---   scripts/influa run scripts/bench/peers.lua --out DIR
local arguments = require "influa.cli.arguments"
local files = require "influa.base.files"
local fused = require "influa.core.fused"
local influa = require "influa"
local process = require "influa.core.process"
local timing = require "timing"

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
local CONTESTS = list.merge(require "peers.training", require "peers.statistics", {
  ["forecast-cold"] = require "peers.cold",
})
local PEERS = list.positions {
  "pytorch-eager", "pytorch-compiled", "jax-jit", "jax-scan", "statsmodels", "statsforecast", "r-arima",
  "scikit-learn", "glmnet", "ranger",
}
local TURN_SECONDS = 0.3

local parser = arguments.parser("run peers.lua", "Times Influa against PyTorch, JAX and the statistical packages.")
parser:option("--out", "Where bench.csv, details.csv and summary.csv go."):argname("DIR"):count(1)
parser:option("--workloads", "Only these workloads."):argname("A,B"):convert(arguments.list())
parser:option("--peers", "Only these peers."):argname("A,B"):convert(arguments.list())
parser:option("--rounds", "Turns that each takes.", "15"):convert(arguments.integer("--rounds", 1))
parser:option("--python", "A Python that has the peers. Without it they are installed in the cache."):argname("PATH")
local options = arguments.parse(parser, arg)
local workloads = options.workloads or list.keys(CONTESTS)
for _, name in ipairs(workloads) do influa.options.pick("workload", name, CONTESTS) end
for _, name in ipairs(options.peers or {}) do influa.options.pick("peer", name, PEERS) end

local places = { scripts = arg[0]:gsub("%.lua$", ""), inputs = options.out .. "/inputs", python = options.python }
files.make_folder(places.inputs)
if not places.python then
  timing.output_of { places.scripts .. "/install", files.cached("peers") }
  places.python = files.cached("peers") .. "/bin/python"
end

-- Children inherit the core. JAX has no other way to be held to one thread.
local last_core = timing.output_of({ "taskset", "-pc", process.id() }):match("(%d+)%s*$")
timing.output_of { "taskset", "-pc", last_core, process.id() }
fused.flush_denormals(true) -- as the training loop does

--- Influa, and then each peer once its answer has been checked.
---@param workload string
---@param contest influa.Contest
---@return influa.Contender[]
local function checked_contenders(workload, contest)
  local contenders = { list.merge(contest.ours, { name = "influa", version = influa.version }) }
  for _, name in ipairs(list.keys(contest.peers)) do
    if not options.peers or list.positions(options.peers)[name] then
      io.stderr:write(("%s: starting %s\n"):format(workload, name))
      local peer = contest.peers[name]()
      peer.difference = contest.difference(peer.answer)
      if peer.difference ~= peer.difference or peer.difference > contest.tolerance then
        error(("%s: %s differs from Influa by %g, and %g is allowed"):format(workload, name, peer.difference,
          contest.tolerance), 0)
      end
      contenders[#contenders + 1] = peer
    end
  end
  return contenders
end

local results = influa.rows({ "workload", "implementation" }, { "seconds" }, {})
local peak, usual_rates = 0, {}

---@param workload string
local function measure(workload)
  local contest = influa.random.with_seed(1, CONTESTS[workload], places)
  local contenders, times, rates = checked_contenders(workload, contest), {}, {}
  for round = 0, options.rounds do -- round 0 warms up, and medians leave it out
    local best, usual = timing.fma_rates()
    peak, rates[round] = math.max(peak, best), usual
    for i, contender in ipairs(contenders) do
      times[i] = times[i] or {}
      times[i][round] = contender.time(TURN_SECONDS)
    end
  end
  usual_rates[workload] = list.median(rates)
  for i, contender in ipairs(contenders) do
    if contender.stop then contender.stop() end
    results[#results + 1] = {
      workload = workload, implementation = contender.name, version = contender.version, flop = contest.flop,
      seconds = list.median(times[i]), ms = 1000 * list.median(times[i]), difference = contender.difference,
      MB = contender.memory and contender.memory / 2 ^ 20,
    }
  end
end

--- Influa against the fastest peer, and against the core.
---@param workload string
---@return table
local function summary_of(workload)
  local peers = results:where { workload = workload }
  local ours = table.remove(peers, 1)
  local best, rate = peers:sorted("seconds")[1], ours.flop and ours.flop / ours.seconds
  return {
    workload = workload, isa = fused.isa(), fastest = best and best.implementation or "none",
    ratio = best and best.seconds / ours.seconds, ["peak GFLOP/s"] = peak / 1e9,
    ["% of peak"] = rate and 100 * rate / peak, ["% of usual"] = rate and 100 * rate / usual_rates[workload],
  }
end

local details, summary
for done, workload in ipairs(workloads) do -- written as it goes, so that a peer's failure loses nothing
  measure(workload)
  details = influa.rows({ "workload", "implementation", "version" }, { "ms", "difference", "MB" }, results)
  summary = influa.rows({ "workload", "isa", "fastest" }, { "ratio", "peak GFLOP/s", "% of peak", "% of usual" },
    list.map({ table.unpack(workloads, 1, done) }, summary_of))
  files.write_all {
    [options.out .. "/bench.csv"] = results:to_csv(),
    [options.out .. "/details.csv"] = details:to_csv(),
    [options.out .. "/summary.csv"] = summary:to_csv(),
  }
end
print(("%s\n\n%s"):format(details, summary))
