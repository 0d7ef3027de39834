--- How time and memory grow with places and weeks, what a second worker gains, and whether training leaks.
---   scripts/influa run scripts/bench/scaling.lua
local influa = require "influa"
local system = require "influa.core.system"
local timing = require "timing"

local list, models, tensor = influa.list, influa.models, influa.tensor
local MODELS = {
  mlp = models.mlp { epochs = 1, quantiles = false },
  arima = models.arima { order = { 1, 0, 1 }, quantiles = false },
}

---@param weeks integer
---@param places integer
---@return influa.Panel
local function simulated(weeks, places)
  local season = (tensor.range(1, weeks):unsqueeze(2) * (2 * math.pi / 52.18)):cos()
  return influa.panel { values = (2 + season + 0.2 * tensor.normal { weeks, places }):exp(), start = "2005w01" }
end

if arg[1] then -- one size, in a process of its own
  influa.jobs.count = 1
  local memory, start = timing.peak_memory(), system.seconds()
  local panel = simulated(tonumber(arg[2]), tonumber(arg[3]))
  MODELS[arg[1]]:fit(panel):predict(panel)
  return print(system.seconds() - start, timing.peak_memory() - memory)
end

local rows = {}
for _, name in ipairs(list.keys(MODELS)) do
  for _, size in ipairs { { 1000, 300 }, { 100, 3000 }, { 1000, 3000 } } do
    local seconds, bytes = timing.numbers_from {
      timing.PROGRAM, "run", arg[0], name, size[1], size[2],
    }
    rows[#rows + 1] = { model = name, weeks = size[1], places = size[2], seconds = seconds, MB = bytes / 2 ^ 20 }
  end
end
print(influa.rows({ "model", "weeks", "places" }, { "seconds", "MB" }, rows))

local sample = influa.read("sample")
local seconds = list.map({ 1, 2 }, function(jobs)
  local start = system.seconds()
  influa.backtest {
    data = sample, models = models.lstm { epochs = 30, validation = 0 }, quantiles = false, jobs = jobs,
  }
  return system.seconds() - start
end)
print(("A backtest takes %.1f s on one worker and %.1f s on two: %.2fx."):format(seconds[1], seconds[2],
  seconds[1] / seconds[2]))

local workload, peaks = require("networks")["mlp-step"](), {}
for step = 1, 100000 do
  workload.step()
  peaks[#peaks + 1] = step % 10000 == 0 and timing.peak_memory() / 2 ^ 20 or nil
end
print(("Peak memory is %.1f MB after 10,000 training steps, and %.1f MB after 100,000."):format(peaks[1], peaks[10]))
