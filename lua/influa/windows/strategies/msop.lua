--- Multiple single-output prediction: a direct learner for each horizon. They are fitted in parallel.
local jobs = require "influa.jobs"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local msop = {}

---@param teacher influa.Teacher
---@param windows influa.Windows
---@param future influa.Tensor
---@return table[]
function msop.fit(teacher, windows, future)
  return jobs.map(teacher.horizons, function(horizon)
    return teacher.fit(windows, future:slice(2, horizon, horizon), horizon)
  end, { label = "horizons", name = function(horizon) return "horizon " .. horizon end })
end

---@param teacher influa.Teacher
---@param states table[]
---@param windows influa.Windows
---@return influa.Tensor
function msop.predict(teacher, states, windows)
  return tensor.concat(list.map(states, function(state) return teacher.predict(state, windows) end), 2)
end

return msop
