--- Asking for gradients, with a warning where one has been cut.
local core = require "influa.core.tensor"
local errors = require "influa.base.errors"
local list = require "influa.base.list"
local log = require "influa.base.log"

local gradients = {}

-- A warning names the user's line that led to the cut, which is the innermost one outside Influa.
debug.getregistry()["influa.library_source"] = assert(debug.getinfo(1, "S")).source:match("^(.*/)tensor/")

local REMEDIES = {
  draw = "no gradient flows through a gamma, Poisson or binomial draw, and so none reaches a negative binomial's "
    .. "parameters or a Student distribution's degrees of freedom. If none is wanted, draw inside tensor.no_grad",
  quantile = "no gradient flows through the quantiles of a negative binomial, or to a Student distribution's degrees "
    .. "of freedom. If none is wanted, compute them inside tensor.no_grad",
  number = "a plain number was taken from a tensor that wants gradients, and none flows through a number. "
    .. "If the loss uses it, write x:select(1, i) for x[i]; if it is only shown or compared, x:detach()[i]",
  assign = "no gradient flows through assign. If the loss needs one, build the tensor with tensor.stack, concat "
    .. "or where; if not, assign values:detach()",
}

--- Adds to the gradient of every `with_grad` tensor behind this one, and frees the history. Only a scalar needs no
--- `grad`. It warns if the result may depend on values that went through `assign`, a number such as `x[i]`, or a
--- random draw such as `poisson`.
---@param t influa.Tensor
---@param grad? influa.Tensor
function gradients.backward(t, grad)
  local cuts = core.take_cuts(t) or {}
  core.backward(t, grad)
  for _, line in ipairs(list.keys(cuts)) do
    log.warn_once("lost_gradient", "%s: %s", line, REMEDIES[cuts[line]])
  end
end

--- Starts a new computation: numbers that were taken from tensors before now are no part of it.
function gradients.forget_cuts() core.take_cuts() end

--- Runs a function without recording for gradients, and returns its results.
---@param action function
---@param ... any
---@return any ...
function gradients.no_grad(action, ...)
  local before = core.set_recording(false)
  local _ <close> = errors.finally(function() core.set_recording(before) end)
  return action(...)
end

return gradients
