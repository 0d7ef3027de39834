--- Gated recurrent units. With `places = "joint"`, one network reads and forecasts all places together
--- (Aiken et al. 2019).
return require("influa.modelling.network.recurrent")("gru")
