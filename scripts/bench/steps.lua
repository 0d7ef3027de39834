--- One training step (forward, backward and Adam) of each benchmark network, against the core's FMA peak.
--- On a shared machine the median time varies with the other users' load, so the fastest step is given too.
---   scripts/influa run scripts/bench/steps.lua [NAME]
local arguments = require "influa.cli.arguments"
local fused = require "influa.core.fused"
local influa = require "influa"
local networks = require "networks"
local timing = require "timing"

local WARM_UP_SECONDS, TIMED_SECONDS = 0.5, 4

local names = influa.list.keys(networks)
local parser = arguments.parser("run steps.lua", "Times one training step of each benchmark network.")
parser:argument("name", "Only this network."):args("?"):choices(names)
local options = arguments.parse(parser, arg)
---@type string[]
local chosen = options.name and { options.name } or names

---@param name string
---@return table row
local function measure(name)
  local workload = networks[name]()
  timing.median(workload.step, WARM_UP_SECONDS)
  local peak = timing.fma_rates()
  local seconds, fastest = timing.median(workload.step, TIMED_SECONDS)
  return {
    workload = name,
    isa = fused.isa(),
    GFLOP = workload.flop and workload.flop / 1e9,
    ms = 1000 * seconds,
    ["peak GFLOP/s"] = peak / 1e9,
    ["% of peak"] = workload.flop and 100 * workload.flop / seconds / peak,
    ["best ms"] = 1000 * fastest,
  }
end

fused.flush_denormals(true) -- as the training loop does
local rows = influa.list.map(chosen, measure)
print(influa.rows({ "workload", "isa" }, { "GFLOP", "ms", "peak GFLOP/s", "% of peak", "best ms" }, rows))
