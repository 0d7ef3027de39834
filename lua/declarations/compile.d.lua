---@meta influa.core.compile
--- Recording a computation, and replaying its plan.

local compile = {}

--- Starts a trace.
---@param arguments influa.Tensor[]
---@return influa.Tensor[] placeholders copies to compute with, which a replay replaces by its own arguments
function compile.start(arguments) end

function compile.abandon() end

---@param result influa.Tensor
---@return userdata? plan
---@return string? reason why there is none
function compile.finish(result) end

--- Ends a trace, and says whether it recorded the computation that the plan was made from.
---@param plan userdata
---@param result influa.Tensor
---@return boolean
function compile.matches(plan, result) end

---@param plan userdata
---@param tensors influa.Tensor[]
---@return influa.Tensor
function compile.replay(plan, tensors) end

--- Text that is the same for tensors that one plan can take.
---@param tensors influa.Tensor[]
---@return string
function compile.signature(tensors) end

return compile
