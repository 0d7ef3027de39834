--- Times reading a long CSV file of 100,000 and 1,000,000 rows, each in a fresh process, beside pandas.read_csv.
---   scripts/influa run scripts/bench/read.lua PYTHON      (one that has pandas)
local influa = require "influa"
local system = require "influa.core.system"
local timing = require "timing"

if arg[1] == "--child" then
  local memory, start = timing.peak_memory(), system.seconds()
  influa.read(arg[2])
  return print(system.seconds() - start, timing.peak_memory() - memory)
end

local PANDAS = "import pandas, sys, time\n"
  .. "t = time.perf_counter(); pandas.read_csv(sys.argv[1]); print(time.perf_counter() - t, 0)"

local rows, path = {}, os.tmpname()
for _, places in ipairs { 100, 1000 } do
  local values = (influa.tensor.uniform { 1000, places } * 1e6):floor() / 1000
  influa.write_file(path, influa.panel { values = values, start = "2005w01" }:to_csv())
  local ours, theirs, bytes = {}, {}, 0
  for round = 1, 5 do
    ours[round], bytes = timing.numbers_from { timing.PROGRAM, "run", arg[0], "--child", path }
    theirs[round] = timing.numbers_from { arg[1] or "python3", "-c", PANDAS, path }
  end
  rows[#rows + 1] = {
    rows = 1000 * places, seconds = influa.list.median(ours), MB = bytes / 2 ^ 20, pandas = influa.list.median(theirs),
  }
end
os.remove(path)
print(influa.rows({ "rows" }, { "seconds", "MB", "pandas" }, rows))
