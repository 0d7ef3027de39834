--- What the benchmarks share.
local fused = require "influa.core.fused"
local influa = require "influa"
local process = require "influa.core.process"
local system = require "influa.core.system"

local timing = { PROGRAM = "/proc/" .. process.id() .. "/exe" }

local BURST_ROUNDS = 1000000

--- The median and the least seconds of one call, over calls that fill about `seconds`.
---@param action function
---@param seconds number
---@return number median
---@return number least
function timing.median(action, seconds)
  local times, deadline = {}, system.seconds() + seconds
  repeat
    local start = system.seconds()
    action()
    times[#times + 1] = system.seconds() - start
  until start > deadline and #times >= 3
  table.sort(times)
  return influa.list.median(times), times[1]
end

--- float32 multiply-adds of one core, in FLOP/s, on the instruction set in use.
---@return number peak the best of many bursts
---@return number usual their median, which falls while the core is shared with another tenant
function timing.fma_rates()
  local flop = fused.fma_burst(BURST_ROUNDS)
  local median, least = timing.median(function() fused.fma_burst(BURST_ROUNDS) end, 0.2)
  return flop / least, flop / median
end

--- The most memory that this process has held, in bytes.
---@return integer
function timing.peak_memory()
  local status <close> = io.open("/proc/self/status")
  return 1024 * tonumber(status:read("a"):match("VmHWM:%s*(%d+)"))
end

--- Runs a program, and gives what it prints.
---@param words string[]
---@return string
function timing.output_of(words)
  local output <close> = io.tmpfile()
  assert(process.run(words, io.stdin, output, io.stderr) == 0, table.concat(words, " ") .. " failed")
  output:seek("set")
  return output:read("a")
end

--- Runs a program, and gives the two numbers that it prints.
---@param words string[]
---@return number
---@return number
function timing.numbers_from(words)
  local first, second = timing.output_of(words):match("(%S+)%s+(%S+)")
  return tonumber(first), tonumber(second)
end

return timing
