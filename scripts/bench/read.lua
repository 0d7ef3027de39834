--- Times reading a long CSV file of 100,000 and 1,000,000 rows into weeks by places, beside pandas and polars.
--- Each reading is a fresh process, and the readers alternate.
---   scripts/influa run scripts/bench/read.lua PYTHON      (one that has pandas and polars)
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

local parser = arguments.parser("run read.lua", "Times reading long CSV files, beside pandas and polars.")
parser:argument("python", "A Python that has pandas and polars.", "python3")
local options = arguments.parse(parser, arg)

local path, peer_script = os.tmpname(), arg[0]:gsub("read%.lua$", "peers/read_with.py")
local COMMANDS = {
  influa = { timing.PROGRAM, "run", arg[0], "--child", path },
  pandas = { options.python, peer_script, "pandas", path },
  polars = { options.python, peer_script, "polars", path },
}

local rows = {}
for _, places in ipairs { 100, 1000 } do
  local values = (influa.tensor.uniform { WEEKS, places } * 1e6):floor() / 1000
  influa.write_file(path, influa.panel({ values = values, start = "2005w01" }):to_csv())
  for round = 1, ROUNDS do
    for _, reader in ipairs(influa.list.keys(COMMANDS)) do
      local seconds, bytes = timing.numbers_from(COMMANDS[reader])
      local megabytes = bytes / timing.MEGABYTE
      table.insert(rows, { rows = WEEKS * places, reader = reader, round = round, seconds = seconds, MB = megabytes })
    end
  end
end
os.remove(path)
print(influa.rows({ "rows", "reader", "round" }, { "seconds", "MB" }, rows):median("round"))
