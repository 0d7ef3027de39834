--- Linear regression on the window with an L2 penalty: it minimises mean squared error + penalty * |w|^2.
local learner = require "influa.modelling.learner"
local rules = require "influa.base.options"
local tensor = require "influa.tensor"

return learner.define {
  name = "ridge",
  options = {
    penalty = rules.number(0.01, 1e-12):means "The L2 penalty on the weights.",
    covariates = rules.choice("window", { "window" }),
    strategy = "msop",
    features = { { "season", harmonics = 3 } },
  },
  fit = function(examples, options)
    local x, y = examples.x:flatten(), examples.y ---@type influa.Tensor, influa.Tensor
    local x_mean, y_mean = x:mean(1), y:mean(1)
    x = x - x_mean
    local gram = x:transpose():matmul(x) / #x + options.penalty * tensor.eye(x:size(2))
    local weights = gram:solve(x:transpose():matmul(y - y_mean) / #x)
    return { weights = weights, intercept = y_mean - x_mean:matmul(weights) }
  end,
  predict = function(state, x) return x:flatten():matmul(state.weights) + state.intercept end,
  explain = function(state, _, output) return state.weights:select(2, output) end,
}
