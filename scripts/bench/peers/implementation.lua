--- One implementation of a workload: Influa's or a peer's. Peers run in processes of their own, which stay up between
--- rounds so that each compiles and warms up once.
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local fused = require "influa.core.fused"
local influa = require "influa"
local process = require "influa.core.process"

local list, tensor = influa.list, influa.tensor
local implementation = {}

---@class influa.BenchImplementation
---@field name string
---@field version string
---@field answer number[] what it computed
---@field time fun(seconds: number): number the median seconds of the work, repeated for about that long
---@field difference? number between its answer and Influa's
---@field memory? number its peak, in bytes
---@field stop? function

local SETTINGS = {
  -- The allocator keeps freed memory; page faults otherwise make PyTorch's LSTM take half as long again.
  "MALLOC_TRIM_THRESHOLD_=1000000000",
  "MALLOC_MMAP_THRESHOLD_=33554432",
  "OMP_NUM_THREADS=1",
  "MKL_NUM_THREADS=1",
  "OPENBLAS_NUM_THREADS=1",
  "JAX_PLATFORMS=cpu",
  "PYTHONDONTWRITEBYTECODE=1",
}
local AVX2_ONLY = {
  "ATEN_CPU_CAPABILITY=avx2",
  "ONEDNN_MAX_CPU_ISA=AVX2",
  "MKL_ENABLE_INSTRUCTIONS=AVX2",
  "XLA_FLAGS=--xla_cpu_max_isa=AVX2",
  "OPENBLAS_CORETYPE=Haswell",
}

--- A command, limited to one thread and to Influa's instruction set.
---@param words string[]
---@return string[]
function implementation.command(words)
  -- PyTorch's cache of compiled code does not keep instruction sets apart, and reusing it gives NaN.
  local cache = "TORCHINDUCTOR_CACHE_DIR=" .. files.cached("compiled-" .. fused.isa())
  local limits = fused.isa() == "avx2" and AVX2_ONLY or {}
  return list.concat({ "env", cache }, SETTINGS, limits, words)
end

--- The largest relative difference between a peer's answer and ours.
---@param theirs number[]
---@param ours number[]|influa.Tensor
---@return number
function implementation.relative_difference(theirs, ours)
  local ratios = tensor.new(theirs) / tensor.from(ours)
  return (ratios - 1):abs():max():item()
end

--- Starts a program that follows protocol.py, and waits for its answer.
---@param name string
---@param words string[]
---@return influa.BenchImplementation
function implementation.start(name, words)
  local from, to, child = process.fork()
  if child == 0 then
    process.run(implementation.command(words), from, to, io.stderr)
    process.leave()
  end
  local function reply()
    local line = from:read("l")
    if not line then errors.fail("program_failed", "%s stopped; its own message is above", name) end
    return line
  end
  local function time(seconds)
    process.send(to, seconds .. "\n")
    return assert(tonumber(reply()))
  end
  local function stop() process.stop(child) end
  local version = reply():match("%S+")
  local answer = {}
  for word in reply():gmatch("%S+") do
    table.insert(answer, tonumber(word) or tensor.NAN)
  end
  return { name = name, version = version, answer = answer, time = time, stop = stop }
end

return implementation
