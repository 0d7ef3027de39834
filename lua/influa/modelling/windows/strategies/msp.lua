--- Multi-stage prediction: one learner for one week ahead, fed its own predictions.
local tensor = require "influa.tensor"

local msp = {}

---@param teacher influa.Teacher
---@param windows influa.Windows
---@return table[]
function msp.fit(teacher, windows) return { teacher.fit(windows, 1, 1) } end

--- Step k uses the k-th state if there is one, which is all that AMSP changes.
---@param teacher influa.Teacher
---@param states table[]
---@param windows influa.Windows
---@return influa.Tensor
function msp.predict(teacher, states, windows)
  local steps = {}
  for step = 1, teacher.horizon do
    steps[step] = teacher.predict(states[step] or states[1], windows)
    windows = windows:advance(steps[step])
  end
  return tensor.concat(steps, 2):take(2, teacher.horizons)
end

return msp
