--- Gated recurrent units. With `places = "joint"`, all places go in and come out together (Aiken et al. 2019).
return require("influa.modelling.network.recurrent")("gru")
