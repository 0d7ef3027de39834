--- Multi-stage prediction: one learner for one step ahead, fed its own predictions.
local tensor = require "influa.tensor"

local msp = {}

---@param learner influa.LearnerAdapter
---@param windows influa.Windows
---@return table[]
function msp.fit(learner, windows) return { learner.fit(windows, 1, 1) } end

--- Step k uses the k-th state if there is one, which is all that AMSP changes.
---@param learner influa.LearnerAdapter
---@param states table[]
---@param windows influa.Windows
---@return influa.Tensor
function msp.predict(learner, states, windows)
  local steps = {}
  for step = 1, learner.horizon do
    steps[step] = learner.predict(states[step] or states[1], windows)
    windows = windows:advance(steps[step])
  end
  return tensor.concat(steps, 2):take(2, learner.horizons)
end

return msp
