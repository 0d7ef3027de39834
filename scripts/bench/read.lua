--- Times reading a long CSV file of 100,000 and 1,000,000 rows, each in a fresh process, beside pandas.read_csv.
---   scripts/influa run scripts/bench/read.lua PYTHON      (one that has pandas)
local influa = require "influa"
local timing = require "timing"

if arg[1] == "--child" then -- before anything else is loaded
  local memory_before = timing.peak_memory()
  local seconds = timing.once(influa.read, arg[2])
  print(seconds, timing.peak_memory() - memory_before)
  return
end

local arguments = require "influa.cli.arguments"

local WEEKS, ROUNDS = 1000, 5
local PANDAS = [[
import pandas, sys, time
start = time.perf_counter()
pandas.read_csv(sys.argv[1])
print(time.perf_counter() - start, 0)]]

local parser = arguments.parser("run read.lua", "Times reading long CSV files, beside pandas.")
parser:argument("python", "A Python that has pandas.", "python3")
local options = arguments.parse(parser, arg)

---@param places integer
---@param path string for the file
---@return table row
local function measure(places, path)
  local values = (influa.tensor.uniform { WEEKS, places } * 1e6):floor() / 1000
  influa.write_file(path, influa.panel({ values = values, start = "2005w01" }):to_csv())
  local ours, memory, theirs = {}, {}, {}
  for round = 1, ROUNDS do
    ours[round], memory[round] = timing.numbers_from { timing.PROGRAM, "run", arg[0], "--child", path }
    theirs[round] = timing.numbers_from { options.python, "-c", PANDAS, path }
  end
  return {
    rows = WEEKS * places,
    seconds = influa.list.median(ours),
    MB = memory[ROUNDS] / timing.MEGABYTE,
    pandas = influa.list.median(theirs),
  }
end

local path = os.tmpname()
local rows = { measure(100, path), measure(1000, path) }
os.remove(path)
print(influa.rows({ "rows" }, { "seconds", "MB", "pandas" }, rows))
