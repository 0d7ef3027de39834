--- The comparisons of training steps. Each implementation starts from the same weights and batch, and answers with the
--- losses of five Adam steps without dropout, which depend on the forward pass, the gradients and the optimiser.
local implementation = require "peers.implementation"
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
---@param paths influa.BenchPaths
---@return influa.BenchComparison
local function comparison(name, paths)
  local workload = networks[name]()
  local path = ("%s/%s.safetensors"):format(paths.inputs, name)
  local start = list.merge(workload.network:weights(), { x = workload.x, y = workload.y })
  influa.write_file(path, safetensors.encode(start, {}))
  local losses = {}
  for step = 1, CHECKED_STEPS do
    losses[step] = workload.learn():item()
  end
  local peers = {}
  for peer_name, peer in pairs(PEERS) do
    local words = { paths.python, paths.scripts .. "/" .. peer.script, peer.form, name, path }
    peers[peer_name] = function() return implementation.start(peer_name, words) end
  end
  return {
    ours = { time = function(seconds) return timing.median(workload.step, seconds) end },
    peers = peers,
    flop = workload.flop,
    tolerance = 1e-4,
    difference = function(answer) return implementation.relative_difference(answer, losses) end,
  }
end

---@type table<string, fun(paths: influa.BenchPaths): influa.BenchComparison>
local training = {}
for name in pairs(networks) do
  training[name] = function(paths) return comparison(name, paths) end
end
return training
