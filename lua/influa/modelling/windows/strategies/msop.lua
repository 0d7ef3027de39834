--- Multiple single-output prediction: a direct learner for each horizon. They are fitted in parallel.
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local msop = {}

---@param learner influa.LearnerAdapter
---@param windows influa.Windows
---@return table[]
function msop.fit(learner, windows)
  local function fit_horizon(horizon) return learner.fit(windows, horizon, horizon) end
  local function name(horizon) return "horizon " .. horizon end
  return jobs.map(learner.horizons, fit_horizon, { label = "horizons", name = name })
end

---@param learner influa.LearnerAdapter
---@param states table[]
---@param windows influa.Windows
---@return influa.Tensor
function msop.predict(learner, states, windows)
  local steps = list.map(states, function(state) return learner.predict(state, windows) end)
  return tensor.concat(steps, 2)
end

return msop
