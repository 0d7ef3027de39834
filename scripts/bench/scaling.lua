--- How time and memory grow with places and weeks, the speed-up from a second worker, and whether training leaks
--- memory.
---   scripts/influa run scripts/bench/scaling.lua
local influa = require "influa"
local simulated = require "simulated"
local timing = require "timing"

local list, models = influa.list, influa.models

---@type table<string, influa.Model>
local MODELS = {
  mlp = models.mlp { epochs = 1, quantiles = false },
  arima = models.arima { order = { 1, 0, 1 }, quantiles = false },
}
local SIZES = { { weeks = 1000, places = 300 }, { weeks = 100, places = 3000 }, { weeks = 1000, places = 3000 } }
local ROUNDS = 5

--- Prints the seconds and bytes that a fit and a forecast take.
---@param name string
---@param weeks integer
---@param places integer
local function measure_here(name, weeks, places)
  influa.jobs.count = 1
  local memory_before = timing.peak_memory()
  local panel = simulated(weeks, places)
  local seconds = timing.once(function() MODELS[name]:fit(panel):predict(panel) end)
  print(seconds, timing.peak_memory() - memory_before)
end

if arg[1] == "--child" then -- before anything else is loaded
  local weeks = assert(math.tointeger(tonumber(arg[3])))
  local places = assert(math.tointeger(tonumber(arg[4])))
  measure_here(arg[2], weeks, places)
  return
end

local arguments = require "influa.cli.arguments"
local networks = require "networks"

arguments.parse(arguments.parser("run scaling.lua", "Measures how time and memory grow."), arg)

--- Measures in a new process, so that earlier work does not count towards the peak memory.
---@param name string
---@param size { weeks: integer, places: integer }
---@return table row
local function measure_in_child(name, size)
  local words = { timing.PROGRAM, "run", arg[0], "--child", name, tostring(size.weeks), tostring(size.places) }
  local seconds, bytes = timing.numbers_from(words)
  return { model = name, weeks = size.weeks, places = size.places, seconds = seconds, MB = bytes / timing.MEGABYTE }
end

---@param data influa.Panel
---@return number ratio of a backtest's time on one worker to that on two
local function speed_up_on_two_workers(data)
  local settings = { data = data, models = models.lstm { epochs = 30, validation = 0 }, quantiles = false }
  local on_one = timing.once(influa.backtest, list.merge(settings, { jobs = 1 }))
  local on_two = timing.once(influa.backtest, list.merge(settings, { jobs = 2 }))
  return on_one / on_two
end

---@param workload influa.Workload
---@param steps integer
---@return number megabytes
local function peak_after(workload, steps)
  for _ = 1, steps do
    workload.step()
  end
  return timing.peak_memory() / timing.MEGABYTE
end

local sample = influa.read("sample")
local rows, speed_ups = {}, {}
for round = 1, ROUNDS do
  for _, name in ipairs(list.keys(MODELS)) do
    for _, size in ipairs(SIZES) do
      table.insert(rows, list.merge(measure_in_child(name, size), { round = round }))
    end
  end
  speed_ups[round] = speed_up_on_two_workers(sample)
end
print(influa.rows({ "round", "model", "weeks", "places" }, { "seconds", "MB" }, rows):median("round"))
table.sort(speed_ups)
local template = "A second worker makes a backtest %.2f times as fast (%.2f to %.2f)."
print(template:format(list.median(speed_ups), speed_ups[1], speed_ups[#speed_ups]))

local workload = networks["mlp-step"]()
local early = peak_after(workload, 10000)
local late = peak_after(workload, 90000)
print(("Peak memory is %.1f MB after 10,000 training steps, and %.1f MB after 100,000."):format(early, late))
