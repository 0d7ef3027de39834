--- The training steps as contests. Everyone starts from the same weights and batch, and answers with the losses of
--- five Adam steps without dropout, which depend on the forward pass, the gradients and the optimiser.
local contender = require "peers.contender"
local influa = require "influa"
local networks = require "networks"
local safetensors = require "influa.tensor.safetensors"
local timing = require "timing"

local list = influa.list
local CHECKED_STEPS = 5
local PEERS = {
  { "pytorch-eager", "with_torch.py", "eager" }, { "pytorch-compiled", "with_torch.py", "compiled" },
  { "jax-jit", "with_jax.py", "jit" }, { "jax-scan", "with_jax.py", "scan" },
}

---@param name string
---@param places influa.BenchPlaces
---@return influa.Contest
local function contest(name, places)
  local workload, path = networks[name](), ("%s/%s.safetensors"):format(places.inputs, name)
  influa.write_file(path, safetensors.encode(list.merge(workload.network:weights(), { x = workload.x, y = workload.y }),
    {}))
  local losses = list.map(list.range(1, CHECKED_STEPS), function() return workload.learn():item() end)
  local peers = {}
  for _, peer in ipairs(PEERS) do
    peers[peer[1]] = function()
      return contender.start(peer[1], { places.python, places.scripts .. "/" .. peer[2], peer[3], name, path })
    end
  end
  return {
    ours = { time = function(seconds) return timing.median(workload.step, seconds) end },
    peers = peers, flop = workload.flop, tolerance = 1e-4,
    difference = function(answer)
      return (influa.tensor.new(answer) / influa.tensor.new(losses) - 1):abs():max():item()
    end,
  }
end

local training = {}
for name in pairs(networks) do training[name] = function(places) return contest(name, places) end end
return training
