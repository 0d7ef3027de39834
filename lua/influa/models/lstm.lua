--- Long short-term memory.
return require("influa.learners.recurrent")("lstm")
