--- One training step (forward, backward and Adam) of each benchmark network, against the core's FMA peak.
--- On a shared machine the median step swings with the neighbours' load, so the best step is given too.
---   scripts/influa run scripts/bench/steps.lua [NAME]
local fused = require "influa.core.fused"
local influa = require "influa"
local networks = require "networks"
local timing = require "timing"

local rows = {}
fused.flush_denormals(true) -- as the training loop does
for _, name in ipairs(arg[1] and { arg[1] } or influa.list.keys(networks)) do
  local workload = influa.options.pick("workload", name, networks)()
  timing.median(workload.step, 0.5)
  local peak, seconds, least = timing.fma_rates(), timing.median(workload.step, 4)
  rows[#rows + 1] = {
    workload = name, isa = fused.isa(), GFLOP = workload.flop / 1e9, ms = 1000 * seconds,
    ["peak GFLOP/s"] = peak / 1e9, ["% of peak"] = 100 * workload.flop / seconds / peak,
    ["best ms"] = 1000 * least,
  }
end
print(influa.rows({ "workload", "isa" }, { "GFLOP", "ms", "peak GFLOP/s", "% of peak", "best ms" }, rows))
