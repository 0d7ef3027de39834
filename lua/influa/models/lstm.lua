--- Long short-term memory.
return require("influa.modelling.network.recurrent")("lstm")
