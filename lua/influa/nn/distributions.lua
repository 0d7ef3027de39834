--- Distributions whose parameters are tensors, one distribution for each element. Draws and quantiles are
--- reparameterised, as location + scale * a standard value, so gradients flow through them to the location and the
--- scale. None can flow through them to the degrees of freedom or to a count's parameters, and `backward` says so.
local core = require "influa.core.stats"
local list = require "influa.base.list"
local log = require "influa.base.log"
local options = require "influa.base.options"
local surplus = require "influa.nn.surplus"
local tensor = require "influa.tensor"

local distributions = {}

---@class influa.Distribution
---@field log_likelihood fun(self: influa.Distribution, y: influa.Tensor): influa.Tensor of each value; NaN if missing
---@field quantiles fun(self: influa.Distribution, levels: number[]): influa.Tensor with one more, last, dimension
---@field sample fun(self: influa.Distribution, shape?: integer|integer[]): influa.Tensor that shape, then its own

local LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
local SAMPLE_SHAPE = options.list(options.integer(nil, 0))

local z_scores = { [0.5] = 0.0 } -- by level

--- The quantile of the standard normal distribution, by bisection.
---@param level number
---@return number
local function normal_quantile(level)
  if z_scores[level] then return z_scores[level] end
  local low, high = -10.0, 10.0
  while high - low > 1e-13 do
    local middle = (low + high) / 2
    if core.normal_cdf(middle) < level then
      low = middle
    else
      high = middle
    end
  end
  z_scores[level] = low
  return low
end

--- location + scale * standard, where the standard quantiles have one more, last, dimension.
---@param location influa.Tensor
---@param scale influa.Tensor
---@param standard influa.Tensor
---@return influa.Tensor
local function rescaled(location, scale, standard) return location:unsqueeze(-1) + scale:unsqueeze(-1) * standard end

--- The dimensions that `sample` puts before the distribution's own.
---@param wanted any a count, a shape or nil
---@return integer[]
local function leading_shape(wanted)
  if wanted == nil then return {} end
  local shape = SAMPLE_SHAPE.convert(wanted)
  if not shape then
    local template = "sample: %s is neither a number of draws nor a shape, so it has no effect"
    log.warn_once("unused_argument", template, options.show(wanted))
  end
  return shape or {}
end

--- A distribution whose methods check their arguments.
---@param methods { log_likelihood: function, quantiles: function, sample: function } these take no `self`
---@return influa.Distribution
local function new_distribution(methods)
  return {
    log_likelihood = function(_, y, ...)
      surplus.warn("log_likelihood", 1, ...)
      return methods.log_likelihood(y)
    end,
    quantiles = function(_, levels, ...)
      surplus.warn("quantiles", 1, ...)
      return methods.quantiles(levels)
    end,
    sample = function(self, shape, ...)
      surplus.warn("sample", 1, ...)
      if shape == nil and SAMPLE_SHAPE.convert(self or {}) then shape = self end -- it was called with a dot
      return methods.sample(leading_shape(shape))
    end,
  }
end

--- The normal distribution. Like the others it has `log_likelihood(y)`, `quantiles(levels)` and `sample()`.
--- `sample(n)` or `sample(shape)` gives that many draws of each element, in new leading dimensions.
---@param mean influa.Operand
---@param sd influa.Operand
---@return influa.Distribution
function distributions.normal(mean, sd)
  local centre, spread = tensor.from(mean), tensor.from(sd)
  return new_distribution {
    log_likelihood = function(y)
      local score = (y - centre) / spread
      return -score:square() / 2 - spread:log() - LOG_ROOT_TWO_PI
    end,
    quantiles = function(levels) return rescaled(centre, spread, tensor.new(list.map(levels, normal_quantile))) end,
    sample = function(leading)
      local shape = list.concat(leading, (centre + spread):shape())
      return centre + spread * tensor.normal(shape)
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
  return new_distribution {
    log_likelihood = function(y)
      local score, power = (y - centre) / spread, (freedom + 1) / 2
      local log_normaliser = power:lgamma() - (freedom / 2):lgamma() - (freedom * math.pi):log() / 2 - spread:log()
      return log_normaliser - power * (score:square() / freedom):log1p()
    end,
    quantiles = function(levels) return rescaled(centre, spread, core.student_quantiles(freedom, nil, levels)) end,
    sample = function(leading)
      local shape = list.concat(leading, (centre + spread + freedom):shape())
      local half = (freedom / 2):expand(shape)
      local precision = tensor.gamma(half, 1 / half)
      return centre + spread * tensor.normal(shape) / precision:sqrt()
    end,
  }
end

--- The distribution whose logarithm is normal, with this mean and standard deviation.
---@param log_mean influa.Operand
---@param log_sd influa.Operand
---@return influa.Distribution
function distributions.lognormal(log_mean, log_sd)
  local of_log = distributions.normal(log_mean, log_sd)
  return new_distribution {
    log_likelihood = function(y) return of_log:log_likelihood(y:log()) - y:log() end,
    quantiles = function(levels) return of_log:quantiles(levels):exp() end,
    sample = function(leading) return of_log:sample(leading):exp() end,
  }
end

--- The negative binomial distribution: counts with this mean, and a variance of mean + mean^2 / size.
---@param mean influa.Operand
---@param size influa.Operand
---@return influa.Distribution
function distributions.negative_binomial(mean, size)
  -- The log-gammas of large counts nearly cancel, which loses too many digits in float32.
  local mu, r = tensor.from(mean):to("float64"), tensor.from(size):to("float64")
  return new_distribution {
    log_likelihood = function(y)
      local count = tensor.to(y, "float64")
      local log_coefficient = (count + r):lgamma() - r:lgamma() - (count + 1):lgamma()
      local count_term = tensor.where(count, count * (r / mu):log1p(), 0) -- not NaN for a count and a mean of 0
      return log_coefficient - r * (mu / r):log1p() - count_term
    end,
    quantiles = function(levels) return core.negative_binomial_quantiles(mu, r, levels) end,
    sample = function(leading)
      local shape = list.concat(leading, (mu + r):shape())
      return tensor.negative_binomial(mu:expand(shape), r)
    end,
  }
end

return distributions
