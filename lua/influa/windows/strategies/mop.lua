--- Multiple-output prediction: one learner for all horizons at once.
local mop = {}

---@param teacher influa.Teacher
---@param windows influa.Windows
---@param future influa.Tensor
---@return table[]
function mop.fit(teacher, windows, future) return { teacher.fit(windows, future, teacher.horizon) } end

---@param teacher influa.Teacher
---@param states table[]
---@param windows influa.Windows
---@return influa.Tensor
function mop.predict(teacher, states, windows) return teacher.predict(states[1], windows):take(2, teacher.horizons) end

return mop
