--- Measures time and memory, and runs programs, for the benchmarks.
local errors = require "influa.base.errors"
local fused = require "influa.core.fused"
local influa = require "influa"
local process = require "influa.core.process"
local system = require "influa.core.system"

local timing = { PROGRAM = "/proc/" .. process.id() .. "/exe", MEGABYTE = 2 ^ 20 }

local BURST_ROUNDS, MINIMUM_CALLS = 1000000, 3

--- The seconds that one call takes.
---@param action function
---@param ... any
---@return number
function timing.once(action, ...)
  local start = system.seconds()
  action(...)
  return system.seconds() - start
end

--- The median and the minimum seconds of one call, over calls that fill about `seconds`.
---@param action function
---@param seconds number
---@return number median
---@return number minimum
function timing.median(action, seconds)
  local times = {}
  local deadline = system.seconds() + seconds
  repeat
    local start = system.seconds()
    action()
    times[#times + 1] = system.seconds() - start
  until start > deadline and #times >= MINIMUM_CALLS
  table.sort(times)
  return influa.list.median(times), times[1]
end

--- The rate of float32 multiply-adds on one core, in FLOP/s, on the instruction set in use.
---@return number peak the best of many bursts
---@return number median the median of those bursts, which falls while the core is shared with another tenant
function timing.fma_rates()
  local flop = fused.fma_burst(BURST_ROUNDS)
  local median, minimum = timing.median(function() fused.fma_burst(BURST_ROUNDS) end, 0.2)
  return flop / minimum, flop / median
end

--- The most memory that this process has held, in bytes.
---@return number
function timing.peak_memory()
  local status <close> = assert(io.open("/proc/self/status"))
  local kilobytes = assert(tonumber(status:read("a"):match("VmHWM:%s*(%d+)")))
  return 1024 * kilobytes
end

--- Runs a program, and returns what it prints.
---@param command string[]
---@return string
function timing.output_of(command)
  local output <close> = io.tmpfile()
  local status = process.run(command, io.stdin, output, io.stderr)
  if status ~= 0 then errors.fail("program_failed", "%s failed", table.concat(command, " ")) end
  output:seek("set", 0)
  return output:read("a")
end

--- Runs a program, and returns the two numbers that it prints.
---@param command string[]
---@return number
---@return number
function timing.numbers_from(command)
  local first_word, second_word = timing.output_of(command):match("(%S+)%s+(%S+)")
  ---@param word? string
  ---@return number
  local function as_number(word)
    return tonumber(word) or errors.fail("program_failed", "%s did not print two numbers", table.concat(command, " "))
  end
  return as_number(first_word), as_number(second_word)
end

return timing
