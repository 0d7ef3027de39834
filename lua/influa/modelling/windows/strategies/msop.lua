--- Multiple single-output prediction: a direct learner for each horizon. They are fitted in parallel.
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local msop = {}

---@param teacher influa.Teacher
---@param windows influa.Windows
---@return table[]
function msop.fit(teacher, windows)
  local function fit_horizon(horizon) return teacher.fit(windows, horizon, horizon) end
  local function name(horizon) return "horizon " .. horizon end
  return jobs.map(teacher.horizons, fit_horizon, { label = "horizons", name = name })
end

---@param teacher influa.Teacher
---@param states table[]
---@param windows influa.Windows
---@return influa.Tensor
function msop.predict(teacher, states, windows)
  local steps = list.map(states, function(state) return teacher.predict(state, windows) end)
  return tensor.concat(steps, 2)
end

return msop
