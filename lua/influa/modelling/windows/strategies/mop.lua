--- Multiple-output prediction: one learner for all horizons at once.
local mop = {}

---@param learner influa.LearnerAdapter
---@param windows influa.Windows
---@return table[]
function mop.fit(learner, windows) return { learner.fit(windows, 1, learner.horizon) } end

---@param learner influa.LearnerAdapter
---@param states table[]
---@param windows influa.Windows
---@return influa.Tensor
function mop.predict(learner, states, windows) return learner.predict(states[1], windows):take(2, learner.horizons) end

return mop
