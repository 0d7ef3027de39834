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
  ["pytorch-eager"] = { script = "with_torch.py", form = "eager" },
  ["pytorch-compiled"] = { script = "with_torch.py", form = "compiled" },
  ["jax-jit"] = { script = "with_jax.py", form = "jit" },
  ["jax-scan"] = { script = "with_jax.py", form = "scan" },
}

---@param name string
---@param places influa.BenchPlaces
---@return influa.Contest
local function contest(name, places)
  local workload = networks[name]()
  local path = ("%s/%s.safetensors"):format(places.inputs, name)
  local start = list.merge(workload.network:weights(), { x = workload.x, y = workload.y })
  influa.write_file(path, safetensors.encode(start, {}))
  local losses = {}
  for step = 1, CHECKED_STEPS do
    losses[step] = workload.learn():item()
  end
  local peers = {}
  for peer_name, peer in pairs(PEERS) do
    local words = { places.python, places.scripts .. "/" .. peer.script, peer.form, name, path }
    peers[peer_name] = function() return contender.start(peer_name, words) end
  end
  return {
    ours = { time = function(seconds) return timing.median(workload.step, seconds) end },
    peers = peers,
    flop = workload.flop,
    tolerance = 1e-4,
    difference = function(answer) return contender.relative_difference(answer, losses) end,
  }
end

---@type table<string, fun(places: influa.BenchPlaces): influa.Contest>
local training = {}
for name in pairs(networks) do
  training[name] = function(places) return contest(name, places) end
end
return training
