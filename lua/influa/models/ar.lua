--- A lasso for each place on its own last year, and on the latest values of its covariates.
--- With search volumes for the target step, this is ARGO.
local tabular = require "influa.modelling.tabular"

return tabular.define("ar", tabular.LASSO, { places = "separate", penalty = tabular.PENALTIES })
