--- Distributions whose parameters are tensors, one distribution for each element. Gradients flow through
--- `log_likelihood` alone.
local core = require "influa.core.stats"
local list = require "influa.base.list"
local tensor = require "influa.tensor"

local distributions = {}

---@class influa.Distribution
---@field log_likelihood fun(self: influa.Distribution, y: influa.Tensor): influa.Tensor of each value; NaN if missing
---@field quantiles fun(self: influa.Distribution, levels: number[]): influa.Tensor with one more, last, dimension
---@field sample fun(self: influa.Distribution): influa.Tensor one draw of each

local LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2

local scores = { [0.5] = 0.0 } -- by level

--- The standard normal score below which this share lies, by bisection.
---@param level number
---@return number
local function normal_score(level)
  if scores[level] then return scores[level] end
  local low, high = -10.0, 10.0
  while high - low > 1e-13 do
    local middle = (low + high) / 2
    if core.normal_cdf(middle) < level then
      low = middle
    else
      high = middle
    end
  end
  scores[level] = low
  return low
end

--- centre + spread * scores, where the scores have one more dimension.
---@param centre influa.Tensor
---@param spread influa.Tensor
---@param standard influa.Tensor
---@return influa.Tensor
local function rescaled(centre, spread, standard)
  return centre:detach():unsqueeze(-1) + spread:detach():unsqueeze(-1) * standard
end

--- The normal distribution.
---@param mean influa.Operand
---@param sd influa.Operand
---@return influa.Distribution
function distributions.normal(mean, sd)
  local centre, spread = tensor.from(mean), tensor.from(sd)
  return {
    log_likelihood = function(_, y)
      local score = (y - centre) / spread
      return -score:square() / 2 - spread:log() - LOG_ROOT_TWO_PI
    end,
    quantiles = function(_, levels) return rescaled(centre, spread, tensor.new(list.map(levels, normal_score))) end,
    sample = function()
      local shape = (centre + spread):shape()
      return centre:detach() + spread:detach() * tensor.normal(shape)
    end,
  }
end

--- Student's t distribution, whose tails are heavier the fewer its degrees of freedom.
---@param location influa.Operand
---@param scale influa.Operand
---@param degrees influa.Operand
---@return influa.Distribution
function distributions.student(location, scale, degrees)
  local centre, spread, freedom = tensor.from(location), tensor.from(scale), tensor.from(degrees)
  return {
    log_likelihood = function(_, y)
      local score, power = (y - centre) / spread, (freedom + 1) / 2
      local log_peak = power:lgamma() - (freedom / 2):lgamma() - (freedom * math.pi):log() / 2 - spread:log()
      return log_peak - power * (score:square() / freedom):log1p()
    end,
    quantiles = function(_, levels) return rescaled(centre, spread, core.student_quantiles(freedom, nil, levels)) end,
    sample = function()
      local shape = (centre + spread + freedom):shape()
      local half = (freedom:detach() / 2):expand(shape)
      local precision = tensor.gamma(half, 1 / half)
      return centre:detach() + spread:detach() * tensor.normal(shape) / precision:sqrt()
    end,
  }
end

--- The distribution whose logarithm is normal, with this mean and standard deviation.
---@param log_mean influa.Operand
---@param log_sd influa.Operand
---@return influa.Distribution
function distributions.lognormal(log_mean, log_sd)
  local of_log = distributions.normal(log_mean, log_sd)
  return {
    log_likelihood = function(_, y) return of_log:log_likelihood(y:log()) - y:log() end,
    quantiles = function(_, levels) return of_log:quantiles(levels):exp() end,
    sample = function() return of_log:sample():exp() end,
  }
end

--- Counts with this mean, and a variance of mean + mean^2 / size.
---@param mean influa.Operand
---@param size influa.Operand
---@return influa.Distribution
function distributions.negative_binomial(mean, size)
  -- The log-gammas of large counts nearly cancel, which float32 cannot bear.
  local mu, r = tensor.from(mean):to("float64"), tensor.from(size):to("float64")
  return {
    log_likelihood = function(_, y)
      local count = tensor.to(y, "float64")
      local log_ways = (count + r):lgamma() - r:lgamma() - (count + 1):lgamma()
      local of_cases = tensor.where(count, count * (r / mu):log1p(), 0) -- 0, not NaN, for no case of a mean of 0
      return log_ways - r * (mu / r):log1p() - of_cases
    end,
    quantiles = function(_, levels) return core.negative_binomial_quantiles(mu, r, levels) end,
    sample = function() return tensor.negative_binomial(mu:detach(), r:detach()) end,
  }
end

return distributions
