--- Long short-term memory.
return require("influa.learners.network.recurrent")("lstm")
