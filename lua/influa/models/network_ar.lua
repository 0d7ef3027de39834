--- A lasso for each place on the (place, lag) pairs, from all places, that are best correlated with it.
--- With search volumes for the target step, this is ARGO-net.
local tabular = require "influa.modelling.tabular"

return tabular.define("network_ar", tabular.LASSO, {
  places = "joint",
  penalty = tabular.PENALTIES,
  predictors = tabular.counts { 10, 20, 40 },
  covariate_predictors = tabular.counts { 10, 20, 40 },
})
