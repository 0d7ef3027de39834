---@meta influa.core.fused
--- Whole layers and optimiser steps in one call, and the choice of kernels, from native/bindings/fused.c.
--- lua/influa/nn/plain.lua spells out what they compute. This file is never run.

local fused = {}

--- A linear layer, and optionally its ReLU.
---@param x influa.Tensor
---@param weight influa.Tensor
---@param bias? influa.Tensor
---@param relu? boolean
---@return influa.Tensor
function fused.linear(x, weight, bias, relu) end

--- A stack of LSTM layers over whole sequences.
---@param x influa.Tensor
---@param weights influa.Tensor[] of every layer
---@param initial? influa.Tensor the state to start from
---@param with_final? boolean whether the result also holds the last state
---@return influa.Tensor
function fused.lstm(x, weights, initial, with_final) end

--- A stack of GRU layers over whole sequences.
---@param x influa.Tensor
---@param weights influa.Tensor[] of every layer
---@param initial? influa.Tensor the state to start from
---@param with_final? boolean whether the result also holds the last state
---@return influa.Tensor
function fused.gru(x, weights, initial, with_final) end

--- Scaled dot-product attention with several heads.
---@param query influa.Tensor
---@param key influa.Tensor
---@param value influa.Tensor
---@param heads integer
---@param mask? influa.Tensor
---@return influa.Tensor
function fused.attention(query, key, value, heads, mask) end

--- Standardises the last dimension, then scales and shifts it.
---@param x influa.Tensor
---@param gain influa.Tensor
---@param bias influa.Tensor
---@return influa.Tensor
function fused.layer_norm(x, gain, bias) end

--- Sets a random share of the elements to zero, and scales up the rest.
---@param x influa.Tensor
---@param rate number
---@param seed? integer by default drawn from the current random stream
---@param base? influa.Tensor added to the result
---@return influa.Tensor
function fused.dropout(x, rate, seed, base) end

--- The mean pinball loss of quantiles.
---@param prediction influa.Tensor (..., levels)
---@param target influa.Tensor
---@param levels influa.Tensor
---@return influa.Tensor
function fused.pinball(prediction, target, levels) end

--- One step of Adam, which uses up the gradients.
---@param parameters influa.Tensor[]
---@param moments influa.Tensor[] (2, elements) for each parameter
---@param settings table rate, beta1, beta2, epsilon, decay, decoupled_decay, grad_scale and step
function fused.adam(parameters, moments, settings) end

--- The Euclidean norm of all the gradients together.
---@param parameters influa.Tensor[]
---@return number
function fused.grad_norm(parameters) end

--- How many parameters a backward pass from this result would reach.
---@param result influa.Tensor
---@return integer
function fused.count_leaves(result) end

--- The instruction set in use, after choosing one if it is named.
---@param name? string
---@return string
function fused.isa(name) end

--- The instruction sets that this processor has kernels for.
---@return string[]
function fused.supported_isas() end

--- Sets whether denormal numbers are flushed to zero.
---@param on boolean
---@return boolean previous
function fused.flush_denormals(on) end

--- Does nothing but multiply-adds, to measure the processor's peak.
---@param rounds integer
---@return number operations
function fused.fma_burst(rounds) end

--- The memory that tensors hold.
---@return integer
function fused.bytes_in_use() end

return fused
