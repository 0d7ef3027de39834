--- How time and memory grow with places and weeks, what a second worker gains, and whether training leaks.
---   scripts/influa run scripts/bench/scaling.lua
local influa = require "influa"
local simulated = require "simulated"
local system = require "influa.core.system"
local timing = require "timing"

local list, models = influa.list, influa.models
local MODELS = {
  mlp = models.mlp { epochs = 1, quantiles = false },
  arima = models.arima { order = { 1, 0, 1 }, quantiles = false },
}
local SIZES, ROUNDS = { { 1000, 300 }, { 100, 3000 }, { 1000, 3000 } }, 5

if arg[1] then -- one size, in a process of its own
  influa.jobs.count = 1
  local memory, panel = timing.peak_memory(), simulated(tonumber(arg[2]), tonumber(arg[3]))
  local start = system.seconds()
  MODELS[arg[1]]:fit(panel):predict(panel)
  return print(system.seconds() - start, timing.peak_memory() - memory)
end

local rows, ratios, sample = {}, {}, influa.read("sample")
for round = 1, ROUNDS do
  for _, name in ipairs(list.keys(MODELS)) do
    for _, size in ipairs(SIZES) do
      local seconds, bytes = timing.numbers_from { timing.PROGRAM, "run", arg[0], name, size[1], size[2] }
      rows[#rows + 1] = {
        round = round, model = name, weeks = size[1], places = size[2], seconds = seconds, MB = bytes / 2 ^ 20,
      }
    end
  end
  local seconds = list.map({ 1, 2 }, function(jobs)
    local start = system.seconds()
    influa.backtest {
      data = sample, models = models.lstm { epochs = 30, validation = 0 }, quantiles = false, jobs = jobs,
    }
    return system.seconds() - start
  end)
  ratios[round] = seconds[1] / seconds[2]
end
print(influa.rows({ "round", "model", "weeks", "places" }, { "seconds", "MB" }, rows):median("round"))
print(("A second worker makes a backtest %.2f times as fast (%.2f to %.2f)."):format(list.median(ratios),
  math.min(table.unpack(ratios)), math.max(table.unpack(ratios))))

local workload, peaks = require("networks")["mlp-step"](), {}
for step = 1, 100000 do
  workload.step()
  peaks[#peaks + 1] = step % 10000 == 0 and timing.peak_memory() / 2 ^ 20 or nil
end
print(("Peak memory is %.1f MB after 10,000 training steps, and %.1f MB after 100,000."):format(peaks[1], peaks[10]))
