--- Adjusted multi-stage prediction: a learner for each step, trained on windows that end in the earlier learners'
--- predictions, so that it can correct their errors.
local msp = require "influa.modelling.windows.strategies.msp"

local amsp = { predict = msp.predict }

---@param learner influa.LearnerAdapter
---@param windows influa.Windows
---@return table[]
function amsp.fit(learner, windows)
  local states = {}
  for step = 1, learner.horizon do
    states[step] = learner.fit(windows, step, step)
    if step < learner.horizon then windows = windows:advance(learner.predict(states[step], windows)) end
  end
  return states
end

return amsp
