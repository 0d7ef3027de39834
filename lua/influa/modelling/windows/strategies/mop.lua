--- Multiple-output prediction: one learner for all horizons at once.
local mop = {}

---@param teacher influa.Teacher
---@param windows influa.Windows
---@return table[]
function mop.fit(teacher, windows) return { teacher.fit(windows, 1, teacher.horizon) } end

---@param teacher influa.Teacher
---@param states table[]
---@param windows influa.Windows
---@return influa.Tensor
function mop.predict(teacher, states, windows) return teacher.predict(states[1], windows):take(2, teacher.horizons) end

return mop
