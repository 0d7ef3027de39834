--- Scores of probabilities of categories, for each forecast. Both arguments are (forecasts, categories). The truth is 1
--- for the category that occurred, or an equal share for each of several that tie, as weeks can for a peak.
local categories = {}

local LOWEST_LOG_PROBABILITY = -10 -- so that one outcome that was given no probability does not decide a ranking

--- Each row's sum, taken in the order of the categories.
---@param values influa.Tensor
---@return influa.Tensor
local function row_sums(values) return values:cumsum(2):select(2, -1) end

--- The ranked probability score: the sum of the squared errors of the cumulative probabilities.
---@param probabilities influa.Tensor
---@param truth influa.Tensor
---@return influa.Tensor
function categories.rps(probabilities, truth) return row_sums((probabilities:cumsum(2) - truth:cumsum(2)):square()) end

--- Minus the log of the probability that was given to what occurred, and at most 10.
---@param probabilities influa.Tensor
---@param truth influa.Tensor
---@return influa.Tensor
function categories.log_score(probabilities, truth)
  return -row_sums(probabilities * truth:gt(0)):log():maximum(LOWEST_LOG_PROBABILITY)
end

return categories
