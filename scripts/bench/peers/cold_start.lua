--- The cold-start comparison: start, read a series, train an LSTM for 100 epochs, write its forecast.
--- The peers are given the weights that Influa starts from, and answer with their forecasts.
local implementation = require "peers.implementation"
local errors = require "influa.base.errors"
local files = require "influa.base.files"
local influa = require "influa"
local model = require "peers.cold_forecast"
local safetensors = require "influa.tensor.safetensors"
local simulated = require "simulated"
local timing = require "timing"

local WEEKS = 416
local PEERS = {
  ["pytorch-eager"] = { script = "with_torch.py", form = "eager" },
  ["jax-jit"] = { script = "with_jax.py", form = "jit" },
}

--- An implementation that runs in a new process each time. It is run once here, to fill the file cache too.
---@param name string
---@param words string[]
---@param output string
---@return influa.BenchImplementation
local function fresh_process(name, words, output)
  local command = implementation.command(influa.list.concat(words, { output }))
  local version, memory = timing.output_of(command):match("(%S+)%s+(%d+)")
  if not version then return errors.fail("program_failed", "%s did not print its version and memory", name) end
  local answer = {}
  for value in files.read(output):gmatch("\n%d+,(%S+)") do
    table.insert(answer, tonumber(value))
  end
  local function time() return timing.once(timing.output_of, command) end
  return { name = name, version = version, memory = tonumber(memory), answer = answer, time = time }
end

--- At a rate of 0, training leaves the weights as they started.
---@param series influa.Panel
---@return table<string, influa.Tensor>
local function starting_weights(series)
  local untrained = model:with({ rate = 0, epochs = 1 }):fit(series)
  local parts = untrained.state.parts
  local only_part = parts[influa.list.keys(parts)[1]]
  return only_part.states[1].learnt.members[1].weights
end

---@param paths influa.BenchPaths
---@return influa.BenchComparison
local function comparison(paths)
  local series = paths.inputs .. "/cold.csv"
  local weights = paths.inputs .. "/cold.safetensors"
  local output = paths.inputs .. "/forecast.csv"
  influa.write_file(series, simulated(WEEKS, 1):to_csv())
  influa.write_file(weights, safetensors.encode(starting_weights(influa.read(series)), {}))
  local our_words = { timing.PROGRAM, "run", paths.scripts .. "/cold_forecast.lua", series }
  local ours = fresh_process("influa", our_words, output)
  local peers = {}
  for name, peer in pairs(PEERS) do
    local words = { paths.python, paths.scripts .. "/" .. peer.script, peer.form, "forecast-cold", weights, series }
    peers[name] = function() return fresh_process(name, words, output) end
  end
  return {
    ours = ours,
    peers = peers,
    tolerance = 0.001,
    difference = function(answer) return implementation.relative_difference(answer, ours.answer) end,
  }
end

return comparison
