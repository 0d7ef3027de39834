--- Adjusted multi-stage prediction: a learner for each step, trained on windows that end in the earlier learners'
--- predictions, so that it can correct their errors.
local msp = require "influa.modelling.windows.strategies.msp"

local amsp = { predict = msp.predict }

---@param teacher influa.Teacher
---@param windows influa.Windows
---@return table[]
function amsp.fit(teacher, windows)
  local states = {}
  for step = 1, teacher.horizon do
    states[step] = teacher.fit(windows, step, step)
    if step < teacher.horizon then windows = windows:advance(teacher.predict(states[step], windows)) end
  end
  return states
end

return amsp
