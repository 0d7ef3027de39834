--- A whole small job as a contest: start, read a series, train an LSTM for 100 epochs, write its forecast.
--- The peers are given the weights that Influa starts from, and answer with their forecasts.
local contender = require "peers.contender"
local files = require "influa.base.files"
local influa = require "influa"
local model = require "peers.cold_forecast"
local safetensors = require "influa.tensor.safetensors"
local simulated = require "simulated"
local system = require "influa.core.system"
local timing = require "timing"

local list, tensor = influa.list, influa.tensor

--- A contender that is a new process each time. It is run once here, which also fills the system's file cache.
---@param name string
---@param words string[]
---@param output string
---@return influa.Contender
local function fresh_process(name, words, output)
  local command, answer = contender.command(list.extend(words, { output })), {}
  local version, memory = timing.output_of(command):match("(%S+)%s+(%d+)")
  for value in files.read(output):gmatch("\n%d+,(%S+)") do answer[#answer + 1] = tonumber(value) end
  return {
    name = name, version = version, memory = tonumber(memory), answer = answer,
    time = function()
      local start = system.seconds()
      timing.output_of(command)
      return system.seconds() - start
    end,
  }
end

---@param places influa.BenchPlaces
---@return influa.Contest
return function(places)
  local series, weights, output = places.inputs .. "/cold.csv", places.inputs .. "/cold.safetensors",
    places.inputs .. "/forecast.csv"
  influa.write_file(series, simulated(416, 1):to_csv())
  local untrained = model:with({ rate = 0, epochs = 1 }):fit(influa.read(series))
  influa.write_file(weights,
    safetensors.encode(select(2, next(untrained.state.parts)).states[1].learnt.members[1].weights, {}))
  local ours = fresh_process("influa", { timing.PROGRAM, "run", places.scripts .. "/cold_forecast.lua", series },
    output)
  local function peer(name, script, form)
    return function()
      return fresh_process(name,
        { places.python, places.scripts .. "/" .. script, form, "forecast-cold", weights, series }, output)
    end
  end
  return {
    ours = ours,
    peers = {
      ["pytorch-eager"] = peer("pytorch-eager", "with_torch.py", "eager"),
      ["jax-jit"] = peer("jax-jit", "with_jax.py", "jit"),
    },
    tolerance = 0.001,
    difference = function(answer) return (tensor.new(answer) / tensor.new(ours.answer) - 1):abs():max():item() end,
  }
end
